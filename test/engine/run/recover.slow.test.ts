import { execFileSync } from "node:child_process";
import { statSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { expectLandedOnce, JOURNAL, twoStepTask } from "../../support/recovery.ts";
import { optionalProgram } from "../../support/servers.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

const prlimit = process.platform === "linux" && optionalProgram("prlimit");

/** Node flags that SIGKILL the run just after it journals an event for the nth time. */
function dieAt(type, nth = 1) {
  const code = `import fs from "node:fs"; import { syncBuiltinESMExports } from "node:module";
    const append = fs.appendFileSync; let seen = 0;
    fs.appendFileSync = (path, line, ...rest) => {
      append(path, line, ...rest);
      if (line.includes('"type":"${type}"') && ++seen === ${nth}) process.kill(process.pid, "SIGKILL");
    };
    syncBuiltinESMExports();`;
  return { node: ["--import", `data:text/javascript,${encodeURIComponent(code)}`] };
}

/** Every event of an iteration, by how often it occurs. A test below checks that this list is complete. */
const EVENTS = {
  "iteration.started": 1,
  "phase.started": 5,
  "session.started": 3,
  "session.ended": 3,
  notice: 1,
  planned: 1,
  "build.opened": 1,
  "tool.started": 2,
  "tool.ended": 2,
  "agent.said": 1,
  reported: 1,
  "command.started": 2,
  "gate.ended": 2,
  "branch.green": 2,
  committed: 1,
  gated: 1,
  reviewed: 1,
  landing: 1,
  "iteration.ended": 1,
  "task.closed": 1,
};

/** How often `session.spent` occurs depends on the size of the prompts. */
const KILLS = Object.entries({ ...EVENTS, "session.spent": 2 }).flatMap(([type, times]) =>
  Array.from({ length: times }, (_, at) => [type, at + 1]),
);

test.each(KILLS)("after SIGKILL at %s %i, the next run needs no help", async (type, nth) => {
  const w = await twoStepTask();
  expect((await w.start(["run"], dieAt(type, nth)).done).signal).toBe("SIGKILL");
  const finished = w.events("session.ended").length;
  const sessions = w.events("session.started").length;
  expect((await w.run()).code).toBe(0);
  expectLandedOnce(w);
  const newSessions = w.events("session.started").slice(sessions);
  expect(
    newSessions.map(({ phase }) => phase),
    "only unfinished phases are paid for",
  ).toEqual(["plan", "build", "review"].slice(finished));
});

test("the kills above cover every event in an iteration", async () => {
  const w = await twoStepTask();
  await w.run();
  const types = w
    .events()
    .map(({ type }) => type)
    .filter((type) => !/^run\.|tidied|session\.spent/.test(type));
  expect(Object.fromEntries(types.map((type) => [type, types.filter((other) => other === type).length]))).toEqual(
    EVENTS,
  );
});

test("a fast-forward that died halfway is finished", async () => {
  const w = await twoStepTask();
  const crashed = w.start(["run"], dieAt("landing"));
  await crashed.done;
  const at = new Date(w.events("landing")[0].at + 5);
  w.write("src/half.txt", "half\n");
  w.write(".git/index.lock", "");
  utimesSync(`${w.root}/.git/index.lock`, at, at);
  await w.run();
  expectLandedOnce(w);
});

test("somebody else's git lock is left alone", async () => {
  const w = await twoStepTask();
  w.write(".git/index.lock", "");
  expect((await w.run()).outcomes).toEqual(["held"]);
  expect(w.exists(".git/index.lock"), "the lock").toBe(true);
});

test("a crash after a refusal does not ask for a second opinion", async () => {
  const w = await twoStepTask();
  w.agent.review = [answer({ approve: false, reason: "no" })];
  await w.start(["run"], dieAt("reviewed")).done;
  expect((await w.run()).outcomes).toEqual(["escalated"]);
  expect(w.sessions(), "one plan, one build and one review").toHaveLength(3);
});

test.skipIf(!prlimit)("a full disk gives a clear error and loses nothing", async () => {
  const w = await twoStepTask();
  const run = w.start(["run"]);
  const fillDisk = () =>
    execFileSync(prlimit, [`--pid=${run.child.pid}`, `--fsize=${statSync(`${w.root}/${JOURNAL}`).size + 20}`]);
  w.agent.build = [
    bash("echo half > src/half.txt"),
    () => {
      fillDisk();
      return say("Done.");
    },
  ];
  expect(await run.done).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^error: The disk is full.*\nFree some space.*\n$/),
  });
  w.agent.build = [bash("echo whole > src/whole.txt")];
  await w.run();
  expectLandedOnce(w);
});

test("what a person adds to the kept branch of a run that died is not overwritten", async () => {
  const w = await world({ config: { review: true }, files: { [BACKLOG]: backlog("One") } });
  w.agent.review = () => [answer({ approve: w.sessions("review").length > 1, reason: "more" })];
  await w.start(["run"], dieAt("tool.ended", 2)).done;
  const { branch } = w.events("committed")[0].work;
  w.git("switch", "-q", branch);
  w.commit({ "src/mine.txt": "mine" });
  w.git("switch", "-q", "main");
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.git("show", `${branch}:src/mine.txt`)).toBe("mine");
});
