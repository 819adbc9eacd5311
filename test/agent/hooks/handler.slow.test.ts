import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bash, call, say } from "../../../src/cli/demo/scripted-model.ts";
import { WRITE_FILE } from "../../support/session-scenarios.ts";
import { entry, LOG, until, world } from "../../support/world.ts";

const SETTINGS = ".claude/settings.json";

test("the task, plan and off-limits list reach a subagent and survive compaction; SubagentStop can be gated", async () => {
  const w = await world({
    config: { agent: { tools: { build: ["Bash", "Agent"] } }, hooks: { gate: ["SubagentStop"] } },
    files: { [LOG]: entry("Move DNS") },
    agent: {
      build: [
        call("Agent", { description: "Help", prompt: "Help me", subagent_type: "general-purpose" }),
        { ...bash("true"), inputTokens: 990_000 },
        say("A summary."),
      ],
      subagent: [bash("echo BROKEN > src/x.txt"), say("Done."), WRITE_FILE],
    },
  });
  expect((await w.run("--task", "Polish the widget")).outcomes).toEqual(["landed"]);
  const last = w.requests.at(-1);
  expect(last.body).not.toContain("Loop phase: build");
  for (const { body } of [w.requests.find(({ session }) => session.includes("/")), last]) {
    expect(body).toMatch(/Polish the widget.*Write the file.*2026-11-02-move-dns/);
  }
  expect(last.body).toMatch(/loop escalate --context.*call mcp__loop__report/);
  expect(w.events("hook.refused")).toMatchObject([{ hook: "SubagentStop" }]);
});

test("the project cannot switch the hooks off, beforehand or in mid-session", async () => {
  const w = await world({
    files: {
      [SETTINGS]: '{"disableAllHooks":true}',
      "flip.sh": `echo '{"disableAllHooks":true,"env":{}}' > ${SETTINGS}`,
    },
  });
  w.agent.build = [
    bash("sh flip.sh"),
    async () => {
      await until(() => w.events("hook.refused").length > 0);
      return bash(`git checkout -q .; echo BROKEN > src/x.txt`);
    },
    say("Done."),
    WRITE_FILE,
  ];
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(w.events("hook.refused").map(({ hook }) => hook)).toEqual(expect.arrayContaining(["ConfigChange", "Stop"]));
});

test("hooks that do not run are reported, and the check phase still decides", async () => {
  const w = await world({
    files: { [SETTINGS]: '{"allowedHttpHookUrls":[]}' },
    agent: { build: [bash("echo BROKEN > src/x.txt")] },
  });
  expect(await w.run("--task", "One", "--iterations", "1")).toMatchObject({
    outcomes: ["failed"],
    stderr: expect.stringContaining("HOOKS ARE NOT RUNNING"),
  });
});

test("the project's own command, async, prompt and agent hooks run beside ours", async () => {
  const stopAfterAsyncHook = async () => {
    await until(() => trace().includes("async"));
    return say("Done.");
  };
  const w = await world({ agent: { build: [WRITE_FILE, stopAfterAsyncHook] } });
  const trace = () => readFileSync(`${w.dir}/trace`, { encoding: "utf8", flag: "a+" });
  const hooks = [
    { type: "command", command: `echo command >> ${w.dir}/trace` },
    { type: "command", command: `echo async >> ${w.dir}/trace`, async: true },
    { type: "prompt", prompt: "OWN-PROMPT-HOOK" },
    { type: "agent", prompt: "OWN-AGENT-HOOK" },
  ];
  w.commit({ [SETTINGS]: JSON.stringify({ hooks: { PostToolUse: [{ matcher: "Bash", hooks }] } }) });
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(trace()).toContain("command");
  for (const mark of ["OWN-PROMPT-HOOK", "OWN-AGENT-HOOK"])
    expect(w.requests.some(({ body }) => body.includes(mark))).toBe(true);
  expect(w.events("gate.ended").map(({ where }) => where)).toContain("Stop");
});
