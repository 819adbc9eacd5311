import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { answer, bash, call, report, say } from "../../../../src/cli/demo/scripted-model.ts";
import { backlog, BACKLOG, PLAN, world } from "../../../support/world.ts";

const files = { [BACKLOG]: backlog("Count") };
const edit = bash("echo two >> src/app.txt");
const complete = call("TaskUpdate", { taskId: "1", status: "completed" });
const closing = report({ summary: "Counted.", commit: "Count to two", todo: ["rotate the key"] });
const OVER_A_DOLLAR = { outputTokens: 60_000 };

test("a report in the turn that crosses the budget closes the build, and the owner sees what was said", async () => {
  const w = await world({ files, config: { limits: { usdPerRun: 1 } } });
  w.agent.plan = [answer({ ...PLAN, assumed: ["two is enough"], note: "Mind the newline" })];
  w.agent.build = [edit, { calls: [closing, complete], ...OVER_A_DOLLAR }];

  const run = await w.loop("run");
  const logs = await w.loop("logs");

  expect(w.landed()).toEqual(["Count to two"]);
  expect(run.all).toMatch(/assumed: two is enough.*Counted\..*To do: rotate the key/s);
  expect(logs.stdout).toContain("note: Mind the newline");
  expect(logs.stdout.match(/^.*claude --resume/gm)).toEqual([expect.stringContaining("plan, build")]);
});

test("a report beside an edit that the budget cut off closes nothing, and reaches the next builder", async () => {
  const w = await world({ files, config: { limits: { usdPerRun: 1 } } });
  w.agent.build = [edit, { calls: [edit, closing], ...OVER_A_DOLLAR }];
  expect((await w.run()).outcomes).toEqual(["interrupted"]);

  w.agent.build = [edit];
  await w.run();

  expect(w.sessions("build")[1].prompt).toMatch(/rotate the key.*Its commit message stands.*Count to two/s);
  expect(w.landed()).toEqual(["Count to two"]);
});

test("an answer that the owner gives between the plan and the build reaches the builder", async () => {
  const w = await world({ files, config: { limits: { usdPerTask: 1 } } });
  w.agent.plan = [{ ...answer(PLAN), ...OVER_A_DOLLAR }];
  await w.run();

  await w.loop("resolve", w.events("iteration.ended")[0].entry, "--action", "Go on, but count in Welsh");
  await w.run();

  expect(w.sessions("plan")).toHaveLength(1);
  expect(w.sessions("build")[0].prompt).toContain("count in Welsh");
});

test("a builder that revises work knows its commit message without the conversation, and the fault after compaction", async () => {
  const w = await world({ files, config: { review: true } });
  const verdicts = [{ approve: false, reason: "Three is missing" }];
  w.agent.review = () => {
    rmSync(join(w.home, ".claude/projects"), { recursive: true });
    return [answer(verdicts.shift() ?? { approve: true, reason: "fine" })];
  };
  w.agent.build = ({ prompt }) =>
    prompt.includes("What to mend") ? [{ ...edit, inputTokens: 990_000 }, say("A summary.")] : [edit, closing];

  const run = await w.loop("run");

  expect(w.sessions("build")[1].prompt).toMatch(/Its commit message stands.*Count to two/s);
  expect(w.heard()).toMatch(/This is the build phase.*What to mend.*Three is missing.*complete task 1/s);
  expect(run.all.match(/Counted\./g)).toHaveLength(1);
  expect(w.landed()).toEqual(["Count to two"]);
});

test("a builder that gives up is heard by the next planner, and warned when it repeats a refused call", async () => {
  const w = await world({ files, config: { agent: { tools: { build: ["Bash", "Read", "Glob", "Grep", "Agent"] } } } });
  const refused = bash("echo x >> loop.config.ts");
  const delegate = call("Agent", { description: "Look", prompt: "Look around", subagent_type: "general-purpose" });
  const builds = [[delegate, ...Array(7).fill(refused), report({ summary: "The counting library is gone." })], [edit]];
  w.agent.build = () => builds.shift();

  expect((await w.run()).outcomes).toEqual(["failed", "landed"]);

  const toSubagent = w.requests.find(({ phase }) => phase === "").heard;
  expect(toSubagent).toContain("Do not commit");
  expect(toSubagent).not.toContain("complete task 1");
  expect(w.heard()).toContain("You are repeating calls that fail");
  expect(w.sessions("plan")[1].prompt).toContain("The counting library is gone.");
});
