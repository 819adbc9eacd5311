import { readdirSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { realProject } from "../../support/project.ts";
import { BACKLOG, backlog, PLAN, world } from "../../support/world.ts";

const refuse = (reason) => [answer({ approve: false, reason })];
const approve = (more = {}) => [answer({ approve: true, reason: "fine", ...more })];
const inTurn =
  (...sessions) =>
  () =>
    sessions.shift();
const phasesOf = (w) =>
  w
    .sessions()
    .map(({ phase }) => phase)
    .join(" ");
const NO_STEPS = [answer({ steps: [], acceptance: [], note: "It is in src/app.txt" })];

test("a refusal goes back to the builder's own session, with its files, and each phase hears the last", async () => {
  const w = await realProject({
    config: { review: true, instructions: { build: "Use tabs." } },
    agent: {
      plan: [answer({ ...PLAN, note: "Mind the cents." })],
      build: inTurn([bash("echo one > src/a.txt"), say("I left out two.")], [bash("echo two >> src/a.txt")]),
      review: inTurn(refuse("add the second line"), approve()),
    },
  });
  const { code, json } = await w.run("--task", "Write a");
  expect([code, json.iterations, phasesOf(w)]).toMatchObject([
    0,
    [{ outcome: "landed" }],
    "plan build review build review",
  ]);
  const [plan, build, review, revision, second] = w.sessions();
  expect(build.prompt).toMatch(/Mind the cents\.[^]*Use tabs\./);
  expect(plan.prompt).not.toContain("Use tabs.");
  expect(review.prompt).toContain("I left out two.");
  expect(revision.session).toBe(`${build.session}#2`);
  expect(revision.prompt).toMatch(/^Loop phase: build\nTask: Write a\n[^]*add the second line/);
  expect(second.prompt).toContain("add the second line");
  expect([w.read("src/a.txt"), w.git("branch", "--list", "loop/*")]).toEqual(["one\ntwo\n", ""]);
});

test("a resumed session is charged, and budgeted, for its own turns alone", async () => {
  const turns = (inputTokens) => [
    { ...bash("date +%N >> src/a.txt"), inputTokens },
    { ...say("Done."), inputTokens },
  ];
  const w = await world({
    config: { review: true },
    agent: { build: inTurn(turns(60_000), turns(6000)), review: inTurn(refuse("again"), approve()) },
  });
  await w.run("--task", "One");
  const [, first, , second] = w.events("session.ended").map(({ costUsd }) => costUsd);
  expect(second / first).toBeCloseTo(0.1, 1);
});

test("a session that is gone is replaced by one that is told everything", async () => {
  const w = await world({ config: { review: true } });
  w.agent.review = () => {
    if (w.sessions("review").length > 1) return approve();
    for (const folder of readdirSync(`${w.home}/.claude/projects`).filter((name) => name.includes("work-")))
      rmSync(`${w.home}/.claude/projects/${folder}`, { recursive: true });
    return refuse("once more");
  };
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(w.sessions("build")[1].prompt).toMatch(/1\. Write the file[^]*once more/);
  expect(w.read("src/one.txt")).toBe("done\ndone\n");
});

test("once the revisions are used up, a new attempt starts afresh with the retry model", async () => {
  const w = await world({
    config: { limits: { revisions: 1, gateRounds: 1 }, agent: { model: { build: "haiku", retry: "opus" } } },
    agent: {
      build: inTurn(
        [bash("echo BROKEN > src/a.txt")],
        [bash("echo BROKEN > src/b.txt")],
        [bash("echo ok > src/c.txt")],
      ),
    },
  });
  expect([(await w.run("--task", "One")).outcomes, phasesOf(w)]).toEqual([
    ["failed", "landed"],
    "plan build build plan build",
  ]);
  expect(w.sessions("build")[1].prompt).toContain("FAIL: a file is broken");
  expect(w.sessions("build").map(({ body }) => /haiku|opus/.exec(JSON.parse(body).model)[0])).toEqual([
    "haiku",
    "haiku",
    "opus",
  ]);
  expect(w.filesOn().filter((path) => /src\/.\.txt/.test(path))).toEqual(["src/c.txt"]);
});

test("a missing verdict is asked for again", async () => {
  const w = await world({ config: { review: true }, agent: { review: inTurn([], approve()) } });
  expect([(await w.run("--task", "One")).outcomes, phasesOf(w)]).toEqual([["landed"], "plan build review review"]);
});

/** A gate that fails on these of its runs, and only if no earlier run has left its mark in the clone. */
const flakyOn = (w, ...runs) => ({
  test: `echo >> ${w.dir}/runs; test ! -f mark || exit 1; case $(wc -l < ${w.dir}/runs | tr -d ' ') in ${runs.join("|")}) touch mark; echo race lost; exit 1; esac`,
});

test.each([
  [true, [3], "landed"],
  [false, [3], "held"],
  [false, [1, 4], "landed"],
])("with review: %s, a gate that is flaky on its runs %j leaves the work %s", async (review, runs, outcome) => {
  const w = await world();
  w.configure({ review, gates: flakyOn(w, ...runs) });
  w.commit();
  expect((await w.run("--task", "One")).json.iterations).toMatchObject([{ outcome, evidence: { flaky: ["test"] } }]);
  expect(w.sessions("build")).toHaveLength(1);
  if (review) expect(w.sessions("review")[0].prompt).toMatch(/flaky[^]*race lost/);
  expect((await w.loop("status")).stdout).toMatch(new RegExp(`Flaky +the gate test .* ${runs.length} time`));
});

test("work with some remaining lands, finishes nothing, and a person is asked after three", async () => {
  const w = await world({
    config: { review: true },
    files: { [BACKLOG]: backlog("One") },
    agent: { review: approve({ remaining: ["the other half"] }) },
  });
  expect((await w.run()).outcomes).toEqual(["landed", "landed", "landed", "escalated"]);
  expect(w.sessions("plan")[1].prompt).toContain("the other half");
  expect([w.read(BACKLOG), w.landed(), w.read("src/one.txt")]).toEqual([backlog("One"), [], "done\n".repeat(3)]);
});

test("already done is confirmed by the review, whether the planner or the builder says it", async () => {
  const w = await world({
    config: { review: true },
    files: { [BACKLOG]: backlog("One") },
    agent: {
      plan: inTurn(NO_STEPS, [answer(PLAN)]),
      build: [say("Already done: see src/app.txt.")],
      review: inTurn(refuse("the flag is missing"), approve()),
    },
  });
  expect([(await w.run()).outcomes, phasesOf(w)]).toEqual([["nothing"], "plan review plan build review"]);
  expect(w.sessions("plan")[1].prompt).toContain("the flag is missing");
  expect(w.read(BACKLOG)).toBe("- [x] One\n");
  expect((await w.loop("status")).stdout).toMatch(/Ticked +One — already done: see src\/app.txt/);
});

test("a planner that takes work in the folder for done does not get the box ticked without it", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  w.agent.build = [bash("echo half > src/a.txt; loop escalate --context why --action what")];
  await w.run();
  w.commit({ [BACKLOG]: `${backlog("One")}  Reworded.\n` });
  await w.loop("resolve", "one");
  Object.assign(w.agent, { plan: NO_STEPS, build: [say("It is all there.")] });
  expect([(await w.run()).outcomes, w.read("src/a.txt")]).toEqual([["landed"], "half\n"]);
});
