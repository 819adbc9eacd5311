import { once } from "node:events";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { bash, call, report, say } from "../../../../src/cli/demo/scripted-model.ts";
import {
  LOCAL_SETTINGS,
  MCP_SERVER,
  runOneIteration,
  WRITE_FILE,
  writeAll,
} from "../../../support/session-scenarios.ts";
import { world } from "../../../support/world.ts";

const COMPLETE = call("TaskUpdate", { taskId: "1", status: "completed" });
const gateRuns = (w) =>
  w
    .events("gate.ended")
    .map(({ gate, where }) => `${gate} at ${where}`)
    .filter((run) => !run.endsWith("baseline"));
const NO_HOOKS = { "../home/.claude/settings.json": { allowedHttpHookUrls: [] } };

const BUILD_THEN_TEST = {
  build: 'mkdir -p dist && git rev-parse HEAD | tee dist/commit >> "$HOME/gated"',
  test: { run: 'test "$(cat dist/commit)" = "$(git rev-parse HEAD)"', slow: true },
};

test("each gate runs once, on the very commit that lands, and never in the agent's folder", async () => {
  const w = await world({ config: { gates: BUILD_THEN_TEST, review: true }, files: { ".gitignore": "dist/\n" } });
  w.agent.build = [
    WRITE_FILE,
    { calls: [report({ commit: "Add x", lesson: "Use make." }), COMPLETE] },
    bash("ls dist || echo NO-DIST"),
  ];

  await runOneIteration(w);

  expect(gateRuns(w)).toEqual(["build at TaskCompleted", "test at Stop"]);
  expect(w.read("../home/gated").trim().split("\n").at(-1)).toBe(w.git("rev-parse", "main"));
  expect(w.heard()).toContain("NO-DIST");
  expect(w.landed()).toEqual(["Add x"]);
});

test("a message that comes after the quick gates makes another commit, which is gated in full", async () => {
  const w = await world({ config: { gates: BUILD_THEN_TEST }, files: { ".gitignore": "dist/\n" } });
  w.agent.build = [WRITE_FILE, COMPLETE, say("Done.\n```commit\nAdd x\n```")];

  await runOneIteration(w);

  expect(gateRuns(w)).toEqual(["build at TaskCompleted", "build at Stop", "test at Stop"]);
  expect(w.read("../home/gated").trim().split("\n").at(-1)).toBe(w.git("rev-parse", "main"));
});

test("a gate that wants a clean tree passes, and output names the agent's folder", async () => {
  const gates = {
    generated: "cp src/app.txt copy.txt && git diff --exit-code",
    test: 'sh gate.sh || { echo "at $PWD/src/x.txt"; false; }',
  };
  const w = await world({ config: { gates }, files: { "copy.txt": "one\n" } });
  w.agent.build = [bash("echo two | tee src/app.txt > copy.txt; echo BROKEN > src/x.txt"), say("Done."), WRITE_FILE];

  const run = await runOneIteration(w);

  expect(w.events("hook.refused")).toMatchObject([{ reason: "Not done yet: test failed." }]);
  expect(w.heard()).toContain(`at ${w.events("build.opened")[0].dir}/src/x.txt`);
  expect(run.outcomes).toEqual(["landed"]);
});

test("the agent's own server is ended before the gates need its port, and an MCP server is not", async () => {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const listen = `require("net").createServer().listen(${probe.address().port}, "127.0.0.1"`;
  probe.close();
  const w = await world({ config: { gates: { test: `node -e '${listen}, () => process.exit())'` } } });
  writeAll(w, {
    ".git/info/exclude": "*.log",
    [LOCAL_SETTINGS]: { permissions: { allow: ["mcp__notes"] } },
    ".mcp.json": { mcpServers: { notes: { command: process.execPath, args: [MCP_SERVER, "/dev/null"] } } },
  });
  const serve = `nohup node -e '${listen}, () => console.log("up"))' > up.log 2>&1 & until test -s up.log; do sleep 0.1; done`;
  w.agent.build = [WRITE_FILE, bash(serve), COMPLETE, call("mcp__notes__look", {})];

  const run = await runOneIteration(w);

  expect(gateRuns(w)).toEqual(["test at TaskCompleted"]);
  expect(w.heard()).toMatch(/left running was ended[^]*look ran/);
  expect(run.outcomes).toEqual(["landed"]);
});

test("the agent is told of a snapshot that a gate writes for its change, and not of what it always writes", async () => {
  const gates = {
    test: 'date > stats.txt; for f in src/*.spec; do test ! -f "$f" || test -f "$f.snap" || echo snap > "$f.snap"; done',
  };
  const w = await world({ config: { gates } });
  w.agent.build = [bash("touch src/a.spec"), say("Done."), bash(gates.test)];

  await runOneIteration(w);

  expect(w.heard()).toContain("a gate writes `src/a.spec.snap`, and the commit lacks");
  expect(w.git("diff", "--name-only", "main^", "main")).toBe("src/a.spec\nsrc/a.spec.snap");
});

test.each([
  ["a gate", { gates: { test: "cp requirements.txt deps.lock" } }],
  ["setup", { setup: "cp requirements.txt deps.lock" }],
])("a lockfile that %s rewrites does not land stale, even without hooks", async (_, config) => {
  const w = await world({ config, files: { "requirements.txt": "a\n", "deps.lock": "a\n" } });
  writeAll(w, NO_HOOKS);
  w.agent.build = ({ prompt }) => [
    bash(prompt.includes("`deps.lock` out of date") ? "cp requirements.txt deps.lock" : "echo b >> requirements.txt"),
  ];

  const run = await runOneIteration(w);

  expect(w.events("revised")).toMatchObject([{ reason: "a lockfile is out of date: deps.lock" }]);
  expect(run.outcomes).toEqual(["landed"]);
  expect(w.read("deps.lock")).toBe("a\nb\n");
});
