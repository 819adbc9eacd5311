import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bash, call, say } from "../../../src/cli/demo/scripted-model.ts";
import { entry, FAKE_TOKEN, LOG, until, world } from "../../support/world.ts";

const WORK = bash("echo x > src/x.txt");
const SETTINGS = ".claude/settings.json";

test("refusals and denied permissions reach the agent and the user, and nothing waits", async () => {
  const w = await world({
    agent: {
      build: [
        call("Write", { file_path: LOG, content: "x" }),
        bash("echo x > loop.config.ts"),
        call("Write", { file_path: ".vscode/a.json", content: "{}" }),
        WORK,
      ],
    },
  });
  const { outcomes, stderr } = await w.run("--task", "One");
  expect(outcomes).toEqual(["landed"]);
  expect(w.heard()).toMatch(/kept by people[^]*is a protected path[^]*Nobody is here to approve/);
  expect(stderr).toMatch(/PreToolUse refused: docs[^]*PreToolUse refused: loop.config.ts[^]*PermissionRequest refused/);
  expect(stderr).not.toContain("HOOKS ARE NOT RUNNING");
});

test("secrets are hidden from the model, and each call is audited short and redacted", async () => {
  const w = await world({
    files: { "old.txt": `token ${FAKE_TOKEN}\n` },
    agent: {
      build: [
        call("Read", { file_path: "old.txt" }),
        bash("cat old.txt; echo $DEPLOY_SECRET; seq 2000"),
        bash("cat old.txt; exit 3"),
        WORK,
      ],
    },
  });
  const { all } = await w.start(["run", "--task", "One"], { env: { DEPLOY_SECRET: "Tr0ub4dor-and-3" } }).done;
  const shown = process.platform === "linux" ? w.requests : w.requests.slice(0, 4);
  expect([all, w.read(".git/loop/journal.jsonl"), ...shown.map(({ body }) => body)].join()).not.toMatch(
    new RegExp(`${FAKE_TOKEN}|Tr0ub4dor`),
  );
  const audit = w.events("tool.ended");
  expect(audit.map(({ tool, ok }) => `${tool} ${ok}`)).toEqual(["Read true", "Bash true", "Bash false", "Bash true"]);
  expect(audit[1].output).toMatch(/^token \[hidden\] \[hidden\] 1 2 .{200,290}…$/);
  expect(audit[2].output).toBe("Exit code 3 token [hidden]");
});

test("the formatter gets the file just written, whatever its name", async () => {
  const name = "src/a $(touch pwned).txt";
  const w = await world({
    config: { hooks: { format: "sh format.sh" } },
    files: { "format.sh": 'echo formatted >> "$1"' },
    agent: { build: [call("Write", { file_path: name, content: "raw\n" })] },
  });
  await w.run("--task", "One");
  expect([w.read(name), w.exists("pwned")]).toEqual(["raw\nformatted\n", false]);
});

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
      subagent: [bash("echo BROKEN > src/x.txt"), say("Done."), WORK],
    },
  });
  expect((await w.run("--task", "Polish the widget")).outcomes).toEqual(["landed"]);
  const last = w.requests.at(-1);
  expect(last.body).not.toContain("Loop phase: build");
  for (const { body } of [w.requests.find(({ session }) => session.includes("/")), last]) {
    expect(body).toMatch(/Polish the widget.*Write the file.*2026-11-02-move-dns/);
  }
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
    async () => (
      await until(() => w.events("hook.refused").length > 0),
      bash(`git checkout -q .; echo BROKEN > src/x.txt`)
    ),
    say("Done."),
    WORK,
  ];
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(w.events("hook.refused").map(({ hook }) => hook)).toEqual(expect.arrayContaining(["ConfigChange", "Stop"]));
});

test("dead hooks are reported loudly, and the check still decides", async () => {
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
  const w = await world({
    agent: { build: [WORK, async () => (await until(() => trace().includes("async")), say("Done."))] },
  });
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

test("rules in the config deny, warn, add context and remember; one that throws or hangs refuses by name", async () => {
  const w = await world({
    config: `
      const on = (word, run) => ({ name: word + "-rule", event: "PreToolUse", tool: "Bash", run: (e, t) => e.tool_input.command.includes(word) ? run(t) : undefined });
      export default { gates: { test: "true" }, review: false, hooks: { ruleTimeout: "2s", rules: [
        on("once", ({ state, deny, context }) => (state.seen ? deny("Only once.") : ((state.seen = true), console.log("noise"), context("First time.")))),
        on("loud", ({ warn }) => warn("Careful.")),
        on("throws", () => { throw new Error("boom"); }),
        on("spins", async () => { await null; for (;;); }),
      ] } };`,
    agent: { build: ["once", "loud", "throws", "spins", "once"].map((word) => bash(`echo ${word} >> src/x.txt`)) },
  });
  const { stderr } = await w.run("--task", "One");
  expect(w.read("src/x.txt")).toBe("once\nloud\n");
  expect(w.heard()).toMatch(
    /First time[^]*Careful[^]*"throws-rule" failed: boom[^]*"spins-rule" failed: no answer[^]*Only once/,
  );
  expect(stderr).toMatch(/warning: \[loud-rule\] Careful[^]*warning: The rule "throws-rule"/);
});

test("hookify files in the checkout and the home folder apply to loop sessions", async () => {
  const w = await world({
    agent: { build: [bash("echo forbidden > src/no.txt"), WORK, say("Done."), bash("echo ran-the-tests")] },
  });
  w.write(
    ".claude/hookify.a.local.md",
    "---\nname: no-forbidden\nevent: bash\naction: block\npattern: FORBID+EN\n---\nNot that word.\n",
  );
  w.write(
    "../home/.claude/hookify.b.local.md",
    "---\nevent: stop\naction: block\nconditions:\n  - field: transcript\n    operator: not_contains\n    pattern: ran-the-tests\n---\nRun them.\n",
  );
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(w.heard()).toMatch(/\[no-forbidden\] Not that word[^]*Run them/);
  expect(w.exists("src/no.txt")).toBe(false);
});
