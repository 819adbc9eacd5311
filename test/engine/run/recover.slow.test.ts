import { execFileSync } from "node:child_process";
import { appendFileSync, existsSync, readFileSync, statSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { optionalProgram } from "../../support/servers.ts";
import { BACKLOG, backlog, isAlive, until, world } from "../../support/world.ts";

const JOURNAL = ".git/loop/journal.jsonl";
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

async function oneTask() {
  return world({
    config: { review: true, limits: { attempts: 1, revisions: 0 } },
    files: { [BACKLOG]: backlog("One") },
    agent: { build: [bash("echo half > src/half.txt"), bash("echo whole > src/whole.txt")] },
  });
}

function expectLandedOnce(w) {
  expect(w.landed()).toEqual(["One"]);
  expect(w.git("show", "--name-only", "--format=", "main")).toBe(`${BACKLOG}\nsrc/half.txt\nsrc/whole.txt`);
  expect([w.read(BACKLOG), w.git("status", "--porcelain"), w.git("branch", "--list", "loop/*")]).toEqual([
    "- [x] One\n",
    "",
    "",
  ]);
}

/** Every event of an iteration, by how often it occurs. The test after the kills holds this list to the truth. */
const EVENTS = {
  ...{
    "iteration.started": 1,
    "phase.started": 5,
    "session.started": 3,
    "session.ended": 3,
    notice: 1,
    planned: 1,
    "build.opened": 1,
  },
  ...{
    "tool.started": 2,
    "tool.ended": 2,
    "agent.said": 1,
    "command.started": 3,
    "gate.ended": 3,
    committed: 1,
    gated: 1,
    reviewed: 1,
    landing: 1,
  },
  ...{ "iteration.ended": 1, "task.closed": 1 },
};

/** How often `session.spent` occurs depends on the size of the prompts. */
const KILLS = Object.entries({ ...EVENTS, "session.spent": 2 }).flatMap(([type, times]) =>
  Array.from({ length: times }, (_, at) => [type, at + 1]),
);

test.each(KILLS)("after SIGKILL at %s %i, the next run needs no help", async (type, nth) => {
  const w = await oneTask();
  expect((await w.start(["run"], dieAt(type, nth)).done).signal).toBe("SIGKILL");
  const finished = w.events("session.ended").length;
  const sessions = w.events("session.started").length;
  expect((await w.run()).code).toBe(0);
  expectLandedOnce(w);
  expect(
    w
      .events("session.started")
      .slice(sessions)
      .map(({ phase }) => phase),
  ).toEqual(["plan", "build", "review"].slice(finished));
});

test("the kills above cover every event in an iteration", async () => {
  const w = await oneTask();
  await w.run();
  const types = w
    .events()
    .map(({ type }) => type)
    .filter((type) => !/^run\.|tidied|session\.spent/.test(type));
  expect(Object.fromEntries(types.map((type) => [type, types.filter((other) => other === type).length]))).toEqual(
    EVENTS,
  );
});

test("the dead run's processes are stopped, and a torn journal line is passed over", async () => {
  const w = await oneTask();
  const usual = w.agent.build;
  w.agent.build = [
    bash(
      `echo half > src/half.txt; setsid sh -c 'echo $$ > ${w.dir}/p; mv ${w.dir}/p ${w.dir}/pid; exec sleep 1000' & sleep 1000`,
    ),
  ];
  const first = w.start(["run"]);
  await until(() => existsSync(`${w.dir}/pid`));
  first.child.kill("SIGKILL");
  await first.done;
  appendFileSync(`${w.root}/${JOURNAL}`, '{"v":1,"type":"iteration.en');
  w.write(".git/refs/heads/loop/kept/x.lock", "");

  w.agent.build = usual.slice(1);
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expectLandedOnce(w);
  expect([isAlive(readFileSync(`${w.dir}/pid`, "utf8")), w.exists(".git/refs/heads/loop/kept/x.lock")]).toEqual([
    false,
    false,
  ]);
});

test("a fast-forward that died halfway is finished", async () => {
  const w = await oneTask();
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
  const w = await oneTask();
  w.write(".git/index.lock", "");
  expect([(await w.run()).outcomes, w.exists(".git/index.lock")]).toEqual([["held"], true]);
});

test("a crash after a refusal does not ask for a second opinion", async () => {
  const w = await oneTask();
  w.agent.review = [answer({ approve: false, reason: "no" })];
  await w.start(["run"], dieAt("reviewed")).done;
  expect([(await w.run()).outcomes, w.sessions().length]).toEqual([["escalated"], 3]);
});

test.skipIf(!prlimit)("a disk that takes no more gives a clear error and loses nothing", async () => {
  const w = await oneTask();
  const run = w.start(["run"]);
  const fill = () =>
    execFileSync(prlimit, [`--pid=${run.child.pid}`, `--fsize=${statSync(`${w.root}/${JOURNAL}`).size + 20}`]);
  w.agent.build = [bash("echo half > src/half.txt"), () => (fill(), say("Done."))];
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
