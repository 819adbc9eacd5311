import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { clonesOf } from "../../support/clones.ts";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { overlappingBuilds } from "../../support/overlapping-builds.ts";
import { realProject } from "../../support/project.ts";
import { BACKLOG, backlog, until, world } from "../../support/world.ts";

test("tasks build side by side, in order where they say so, and every tree that lands was gated", async () => {
  const w = await world({
    config: { concurrency: 2, gates: { test: "git rev-parse HEAD >> $HOME/gated" } },
    files: { [BACKLOG]: `- [ ] Last\n  After: a\n${backlog("A", "B", "C")}- [ ] Never\n  After: A typo\n` },
  });
  w.agent.build = overlappingBuilds(w, 2, ({ task }) => `ls src > /dev/null; ls src > ${task}.txt; touch src/${task}`);
  const { outcomes, stderr } = await w.run();
  expect(outcomes).toEqual(Array(4).fill("landed"));
  expect(w.git("status", "--porcelain"), "uncommitted changes").toBe("");
  expect(w.read("Last.txt").split("\n")).toContain("A");
  for (const { commit } of w.events("iteration.ended")) expect(w.read("../home/gated")).toContain(commit);
  const builds = new Set(
    w.events("session.started").flatMap(({ phase, session }) => (phase === "build" ? session : [])),
  );
  let open = 0;
  const atOnce = w
    .events()
    .filter(({ session, type }) => builds.has(session) && type !== "session.spent")
    .map(({ type }) => (open += type === "session.started" ? 1 : -1));
  expect(Math.max(...atOnce), "the most builds at once").toBe(2);
  expect(stderr).toMatch(/\[\w{4}\] +build[^]*"A typo", which is no open task/);
});

test("a conflict between two tasks goes back to the agent, and both land", async () => {
  const w = await realProject({ config: { concurrency: 2 }, files: { [BACKLOG]: backlog("A", "B") } });
  w.agent.build = overlappingBuilds(w, 2, ({ task, prompt }) =>
    prompt.includes("conflict markers")
      ? "grep '^[AB]$' src/app.txt | sort > t; mv t src/app.txt"
      : `echo ${task} > src/app.txt`,
  );
  expect((await w.run()).outcomes).toEqual(["landed", "interrupted", "landed"]);
  expect(w.read("src/app.txt")).toBe("A\nB\n");
});

test("sessions side by side share one budget", async () => {
  const w = await world({
    config: { concurrency: 2, limits: { usdPerRun: 3 } },
    files: { [BACKLOG]: backlog("A", "B") },
  });
  w.agent.build = [
    async () => {
      await until(() => w.sessions("build").length === 2);
      return { ...bash("sleep 1000"), inputTokens: 500_000 };
    },
  ];
  expect(await w.run()).toMatchObject({ code: 3, outcomes: ["interrupted", "interrupted"] });
});

test("after a crash with several in flight, each keeps its work and lands once", async () => {
  const w = await world({ config: { concurrency: 2 }, files: { [BACKLOG]: backlog("A", "B") } });
  w.agent.build = ({ task }) => [bash(`touch src/${task}`), () => new Promise(() => {})];
  const first = w.start(["run"]);
  await until(() => w.events("tool.ended").length === 2);
  first.child.kill("SIGKILL");
  await first.done;
  w.agent.build = [];
  await w.run();
  expect(w.landed().sort()).toEqual(["A", "B"]);
  expect(w.exists("src/A"), "the work on A").toBe(true);
  expect(w.exists("src/B"), "the work on B").toBe(true);
  expect(w.sessions("plan"), "each task is planned once").toHaveLength(2);
});

test("work that Stop has judged is gated again once the config has changed", async () => {
  const w = await world({ config: { concurrency: 2, review: true }, files: { [BACKLOG]: backlog("A", "B") } });
  const changed = `process.getBuiltinModule("fs").writeFileSync(process.env.HOME + "/reloaded", "");
    export default { gates: { test: "true" }, concurrency: 2, land: "branch" };`;
  w.agent.review = ({ task }) => [
    async () => {
      await until(() => w.sessions("review").length === 2);
      if (task === "A") w.configure(changed);
      else await until(() => w.exists("../home/reloaded"));
      return answer({ approve: true, reason: "fine" });
    },
  ];
  const { outcomes, json } = await w.run();
  expect(outcomes).toEqual(["landed", "proposed"]);
  const checks = w.events("gate.ended").filter(({ where }) => where === "check");
  expect(checks.map(({ iteration, command }) => [iteration, command])).toEqual([[json.iterations[1].id, "true"]]);
});

test("waiting tasks are gated side by side, each on top of those ahead; one that fails there is dropped alone", async () => {
  // On top of A, no gate ends before two have begun. B is green only without A.
  const gate = `test -f src/A || exit 0; test -f src/B || test -f src/C || exit 0
    git rev-parse HEAD >> $HOME/gated; until test $(wc -l < $HOME/gated) -ge 2; do sleep 0.1; done; test ! -f src/B`;
  const w = await world({
    config: { concurrency: 3, gates: { test: gate }, limits: { revisions: 0, iterations: 3 } },
    files: { [BACKLOG]: backlog("A", "B", "C") },
  });
  const isTurnOf = {
    A: () => w.sessions("build").length === 3,
    B: () => w.landed().length > 0,
    C: () => w.exists("../home/gated"),
  };
  w.agent.build = ({ task }) => [
    async () => {
      await until(isTurnOf[task]);
      return bash(`touch src/${task}`);
    },
  ];
  const { json } = await w.run();
  expect(json.iterations.map(({ task, outcome }) => `${task} ${outcome}`).sort()).toEqual([
    "A landed",
    "B failed",
    "C landed",
  ]);
  expect(w.read("../home/gated")).toContain(w.git("rev-parse", "main"));
});

test("tasks that all conflict cost two builds each at most", async () => {
  const titles = ["A", "B", "C", "D"];
  const w = await world({
    config: { concurrency: 4, limits: { iterations: 20 } },
    files: { [BACKLOG]: backlog(...titles), CHANGES: "" },
  });
  w.agent.build = overlappingBuilds(
    w,
    4,
    ({ task }) => `{ grep '^[A-D]$' CHANGES; echo ${task}; } | sort -u > t; mv t CHANGES`,
  );
  await w.run();
  expect(w.read("CHANGES")).toBe("A\nB\nC\nD\n");
  expect(w.sessions("build")).toHaveLength(7);
});

test.each([true, false])(
  "with review: %s, a gate that passes only alone lands, is reported, and is not cached",
  async (review) => {
    // A's gate waits for B's and then fails once.
    const gate = `if test -f src/B; then touch $HOME/b; exit 0; fi; test -f src/A && mkdir $HOME/once || exit 0
    until test -f $HOME/b; do sleep 0.1; done; echo "a race"; exit 1`;
    const w = await world({
      config: { concurrency: 2, review, gates: { test: gate } },
      files: { [BACKLOG]: backlog("A", "B") },
    });
    w.agent.build = ({ task }) => [
      async () => {
        await until(() => task === "A" || w.exists("../home/once"));
        return bash(`touch src/${task}`);
      },
    ];
    const { outcomes, json, stderr } = await w.run();
    expect(outcomes).toEqual(["landed", "landed"]);
    expect(stderr).toContain("LOOP_SLOT");
    expect(json.iterations.find(({ task }) => task === "A").evidence.passedOnlyAlone).toEqual(["test"]);
    expect(w.sessions("review").some(({ prompt }) => /passed alone[^]*a race/.test(prompt))).toBe(review);
    expect((await w.loop("status")).stdout).not.toContain("flak");
    const cached = JSON.parse(readFileSync(`${clonesOf(w)}/gated`, "utf8"));
    expect(
      cached.filter(({ litter }) => litter === undefined),
      "one result is not cached as green",
    ).toHaveLength(1);
  },
);
