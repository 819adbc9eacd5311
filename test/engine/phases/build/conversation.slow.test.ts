import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { answer, bash, call, say } from "../../../../src/cli/demo/scripted-model.ts";
import { phasesOf } from "../../../support/phase-scripts.ts";
import { LOCAL_SETTINGS, MCP_SERVER, runOneIteration, writeAll } from "../../../support/session-scenarios.ts";
import { cachedPrefixOf, lastOfPlan } from "../../../support/prompt-cache.ts";
import { PLAN, world } from "../../../support/world.ts";

const READ_APP = call("Read", { file_path: "src/app.txt" });
const NO_HOOKS = { allowedHttpHookUrls: [] };

test.each([
  ["the user's allow rules and MCP server", {}],
  ["the sandbox", { sandbox: true }],
])(
  "without hooks, and in spite of %s, the plan runs and changes nothing, and the build has its cache",
  async (_, config) => {
    const w = await world({ config });
    const allow = ["Bash", "Edit", "Write", "mcp__notes"];
    writeAll(w, {
      "../home/.claude/settings.json": { ...NO_HOOKS, permissions: { allow } },
      ".mcp.json": { mcpServers: { notes: { command: process.execPath, args: [MCP_SERVER, "/dev/null"] } } },
      "CLAUDE.local.md": "Be brief.",
    });
    const attempts = [
      bash("echo planner > src/ran.txt"),
      call("Write", { file_path: "src/new.txt", content: "x" }),
      call("mcp__notes__wipe", {}),
    ];
    w.agent.plan = [...attempts, call("Glob", { pattern: "src/*" }), answer(PLAN)];

    const run = await runOneIteration(w);

    const heard = w.requests.filter(({ phase }) => phase === "plan").map(({ heard }) => heard);
    for (const result of heard.slice(1, 4)) expect(result).toMatch(/has been denied/);
    expect(heard[4]).toContain("src/app.txt");
    expect(heard[4]).not.toMatch(/ran\.txt|new\.txt/);
    expect(run.outcomes).toEqual(["landed"]);
    expect(cachedPrefixOf(w.sessions("build")[0])).toEqual(expect.stringContaining(cachedPrefixOf(lastOfPlan(w))));
  },
);

test("an answer in the wrong form, or none, is asked for again in the same conversation", async () => {
  const w = await world({ agent: { plan: [answer({ steps: "one" }), say("That is my plan."), answer(PLAN)] } });

  const run = await runOneIteration(w);

  expect(w.heard()).toMatch(/Correct this.*steps.*You have given no answer/s);
  expect(phasesOf(w)).toBe("plan build");
  expect(run.outcomes).toEqual(["landed"]);
});

test("with another model, the build starts from the stored plan and the files that were read", async () => {
  const w = await world({
    config: { agent: { model: { plan: "opus", build: "sonnet" } } },
    agent: { plan: [READ_APP, answer(PLAN)] },
  });

  await runOneIteration(w);

  const [build] = w.sessions("build");
  expect(JSON.parse(w.requests[0].body).tools.map(({ name }) => name)).not.toContain("Bash");
  expect(build.body).not.toContain("Loop phase: plan");
  expect(build.prompt).toMatch(/1\. Write the file.*Files that the planner read.*one/s);
});

test("a build in a later run is told what has changed since the plan, and needs only the plan if the conversation is gone", async () => {
  const w = await world({
    config: { limits: { usdPerRun: 1, usdPerTask: 10 } },
    files: { "docs/backlog.md": "- [ ] One\n- [ ] Two\n" },
  });
  w.agent.plan = [READ_APP, { ...answer(PLAN), inputTokens: 500_000 }];
  await w.run();
  w.commit({ "src/app.txt": "two\n" });
  await w.run();
  rmSync(join(w.home, ".claude/projects"), { recursive: true });

  await w.run();

  const [continued, fresh] = w.sessions("build");
  expect(phasesOf(w)).toBe("plan build plan build");
  expect(continued.prompt).toMatch(/out of date:\n- `src\/app.txt`/);
  expect(fresh.prompt).toContain("1. Write the file");
  expect(w.landed()).toEqual(["One", "Two"]);
});

test("where the settings bar loop's tools, the plan is a session of its own and fences make the report", async () => {
  const w = await world({ agent: { build: [bash("echo x > src/x.txt"), say("Done.\n```commit\nAdd x\n```")] } });
  writeAll(w, { [LOCAL_SETTINGS]: { deniedMcpServers: [{ serverName: "loop" }] } });

  const run = await runOneIteration(w);

  expect(JSON.stringify(w.events("notice"))).toContain("bar loop's own MCP server");
  expect(run.outcomes).toEqual(["landed"]);
  expect(w.landed()).toEqual(["Add x"]);
});

test("managed settings that void loop's rules stop the run at the first command, and the plan is kept", async () => {
  const policy = (more) => ({
    agent: { args: ["--managed-settings", JSON.stringify({ allowManagedPermissionRulesOnly: true, ...more })] },
  });
  const w = await world({ config: policy({}), files: { "docs/backlog.md": "- [ ] One\n- [ ] Two\n" } });
  w.agent.build = [bash("node -e 'fs.writeFileSync(`src/x.txt`, `x`)'"), bash("true"), bash("true")];

  const run = await w.loop("run");

  expect(run.code).toBe(2);
  expect(run.all).toContain("allowManagedPermissionRulesOnly");
  expect(phasesOf(w)).toBe("plan build");
  expect(w.events("entry.added")).toEqual([]);
  expect(w.events("iteration.ended")).toMatchObject([{ outcome: "interrupted" }]);
});

test("under managed settings that allow commands, a command that a guard or a rule refuses stops nothing", async () => {
  const permissions = { allow: ["Bash"], deny: ["Bash(node *)"] };
  const policy = JSON.stringify({ allowManagedPermissionRulesOnly: true, permissions });
  const w = await world({ config: { agent: { args: ["--managed-settings", policy] } } });
  w.agent.build = [bash("cat .env"), bash("node -v"), bash("echo x > src/x.txt")];

  const run = await runOneIteration(w);

  expect(run.outcomes).toEqual(["landed"]);
});

test("after a slow gate the conversation is cached for an hour, and the review's is not", async () => {
  const w = await world({ config: { review: true } });
  await runOneIteration(w);
  const before = w.requests.length;
  const slowGate = { ...w.events("gate.ended").at(-1), iteration: undefined, ms: 8 * 60_000 };
  appendFileSync(join(w.root, ".git/loop/journal.jsonl"), `${JSON.stringify(slowGate)}\n`);

  await w.run("--task", "Two");

  const cachedLong = (requests) => [
    ...new Set(requests.filter(({ body }) => body.includes('"ttl":"1h"')).map(({ phase }) => phase)),
  ];
  expect(cachedLong(w.requests.slice(0, before))).toEqual([]);
  expect(cachedLong(w.requests.slice(before))).toEqual(["plan", "build"]);
});
