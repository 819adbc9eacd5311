import { expect, test } from "vitest";
import { answer, bash, call, say } from "../../../src/cli/demo/scripted-model.ts";
import { queueProject, redisServer } from "../../support/queue-project.ts";
import { endings, paidFor } from "../../support/run-results.ts";
import { letHoursPass, startService } from "../../support/service.ts";
import { BACKLOG, backlog, LOG, world } from "../../support/world.ts";

const REPAIR = "Repair the failing gates";
const OUTSIDE = expect.stringContaining("the cause is outside the code");
const NOTIFY = { command: "cat >> $HOME/told" };
const ASKS = answer({ steps: [], acceptance: [], needsHuman: { context: "it is down", action: "start it" } });
const told = (w) => w.read("../home/told").trim().split("\n");
const statusOf = async (w) => (await w.loop("status", "--json")).json;

/** A build at whose first turn the service stops. */
const stopping =
  (service, ...rest) =>
  ({ task }) => [
    () => {
      service.stop();
      return bash(`echo done > src/${task}`);
    },
    ...rest,
  ];

test("a service that stops under two builds costs nothing, is reported once, and the work lands afterwards", async () => {
  const service = await startService();
  const w = await world({
    config: { gates: { test: service.command }, concurrency: 2, notify: NOTIFY, limits: { attempts: 1 } },
    files: { [BACKLOG]: backlog("One", "Two") },
  });
  const usual = w.agent.build;
  let bothBegun;
  const together = new Promise((resolve) => (bothBegun = resolve));
  w.agent.build = (first) => {
    if (w.sessions("build").length === 2) bothBegun();
    return [() => together.then(stopping(service)(first)[0])];
  };
  const first = await w.run();
  expect(first).toMatchObject({ code: 3, outcomes: ["interrupted", "interrupted"], json: { stopped: OUTSIDE } });
  expect(first.stderr).toContain("Connection refused");

  w.commit({ [BACKLOG]: backlog("One", "Two", "Three"), "src/app.txt": "the owner's change\n" });
  const requests = w.requests.length;
  expect(await w.run()).toMatchObject({ code: 3, outcomes: [] });
  expect(w.requests).toHaveLength(requests);
  expect(told(w)).toEqual([OUTSIDE]);
  const { needs, tasks } = await statusOf(w);
  expect(needs).toMatchObject([{ kind: "stopped", reason: OUTSIDE, command: "loop run" }]);
  expect(tasks.map(({ state }) => state)).toEqual(["waiting", "waiting", "waiting"]);

  await service.start();
  w.agent.build = usual;
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["landed", "landed", "landed"] });
  expect(paidFor(w).slice(4)).toEqual(["plan Three", "build Three"]);
  expect(w.events("faulted")).toEqual([]);
  expect(w.exists(LOG)).toBe(false);
  expect((await statusOf(w)).needs).toEqual([]);
});

test("a builder's question about a stopped service is no entry; a day later comes one repair, whose entry clears", async () => {
  const service = await startService();
  const escalate = bash("loop escalate --context 'the database is down' --action 'start it'");
  const w = await world({
    config: { gates: { test: service.command } },
    files: { [BACKLOG]: backlog("One") },
    agent: { build: stopping(service, say("Done."), escalate) },
  });
  expect(await w.run()).toMatchObject({ code: 3, outcomes: ["interrupted"] });
  expect(w.events("asked")).toHaveLength(1);
  expect(w.exists(LOG)).toBe(false);

  letHoursPass(w, 25);
  w.agent.build = [];
  expect(endings(await w.run())).toEqual([`${REPAIR}: escalated`]);
  expect((await w.run()).outcomes).toEqual([]);

  await service.start();
  expect(endings(await w.run())).toEqual(["One: landed"]);
  expect(paidFor(w)).toEqual(["plan One", "build One", `plan ${REPAIR}`, `build ${REPAIR}`]);
  expect((await w.states())[REPAIR]).toBe("cleared");
});

test("a build that gives up on an expired test costs no attempt, and the owner can have the repair at once", async () => {
  const w = await world({
    config: { gates: { test: "test ! -f $HOME/expired || test -f src/fix" }, limits: { attempts: 1 } },
    files: { [BACKLOG]: backlog("One") },
  });
  w.agent.build = () => {
    w.write("../home/expired", "");
    return [say("The tests fail whatever I do.")];
  };
  expect(await w.run()).toMatchObject({ code: 3, outcomes: ["interrupted"] });
  expect((await statusOf(w)).needs).toMatchObject([{ otherwise: [`loop run --task '${REPAIR}'`] }]);
  expect((await w.loop("run", "--dry-run")).all).toEqual(OUTSIDE);

  w.agent.build = ({ task }) => [bash(task === REPAIR ? "touch src/fix" : "touch src/one")];
  expect(await w.run("--task", REPAIR)).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect(endings(await w.run())).toEqual(["One: landed"]);
});

test("a question about a service that is back by then is dropped, and any other is written down", async () => {
  const service = await startService();
  const escalate = bash("loop escalate --context 'I need you' --action 'see to it'");
  const afterRestart = () => service.start().then(() => escalate);
  const w = await world({
    config: { gates: { test: `${service.command} && sh gate.sh` }, review: true },
    files: { [BACKLOG]: backlog("One", "Two") },
  });
  w.agent.build = (first) =>
    first.task === "One"
      ? stopping(service, say("Done."), afterRestart)(first)
      : [bash("echo BROKEN > src/two"), say("Done."), bash("echo mended > src/two"), escalate];
  expect(endings(await w.run())).toEqual(["One: landed", "Two: escalated"]);
  expect(paidFor(w)).toEqual(["plan One", "build One", "review One", "plan Two", "build Two"]);
});

test("a new gate is not excused by old commits, and a fresh clone finds the last green one by its trailers", async () => {
  const service = await startService();
  const w = await world({ config: { gates: { test: service.command } }, files: { [BACKLOG]: backlog("One") } });
  await w.run();
  w.configure({ gates: { test: service.command, extra: "test -f $HOME/tool" } });
  w.commit({ [BACKLOG]: "- [x] One\n- [ ] Two\n" });
  const cwd = `${w.dir}/fresh`;
  w.git("clone", "-q", w.root, cwd);

  service.stop();
  const inFreshClone = await w.start(["run", "--json"], { cwd }).done;
  expect(inFreshClone).toMatchObject({ code: 3, outcomes: [], json: { stopped: OUTSIDE } });

  await service.start();
  const usual = w.agent.plan;
  w.agent.plan = [ASKS];
  expect(endings(await w.run())).toEqual([`${REPAIR}: escalated`]);
  w.agent.plan = usual;
  w.write("../home/tool", "");
  expect(endings(await w.run())).toEqual(["Two: landed"]);
  expect((await w.states())[REPAIR]).toBe("cleared");
});

test("new dependencies that fail to install wait a day beside other tasks, and one failed download costs nothing", async () => {
  const registry = await startService();
  const setup = `test -f $HOME/once || { touch $HOME/once; exit 1; }; ! grep -q left-pad package.json || ${registry.command}`;
  const adding = (name) => bash(`echo '{"dependencies":{"left-pad":"1"}}' > package.json; touch src/${name}`);
  const w = await world({
    config: { setup, notify: NOTIFY, limits: { iterations: 1, attempts: 1, revisions: 0, gateRounds: 1 } },
    files: { "package.json": "{}", [BACKLOG]: backlog("One", "Two", "Three") },
    agent: { build: ({ task }) => [task === "Three" ? bash("touch src/three") : adding(task)] },
  });
  registry.stop();
  expect(endings(await w.run())).toEqual(["One: held"]);
  expect((await statusOf(w)).needs).toMatchObject([{ kind: "held", command: "loop run" }]);

  letHoursPass(w, 25);
  expect(endings(await w.run("--iterations", "2"))).toEqual(["One: escalated", "Two: held"]);
  expect(endings(await w.run())).toEqual(["Two: held", "Three: landed"]);
  await registry.start();
  expect(endings(await w.run())).toEqual(["Two: landed"]);
  expect(w.sessions("build").map(({ task }) => task)).toEqual(["One", "Two", "Three"]);
  expect(told(w).filter((line) => line.includes("Two"))).toHaveLength(1);
});

test("a builder that asks midway about an install is not paid again until that works", async () => {
  const registry = await startService();
  const build = [
    bash(`echo '{"dependencies":{"left-pad":"1"}}' > package.json`),
    call("TaskUpdate", { taskId: "1", status: "completed" }),
    bash("loop escalate --context 'the registry is down' --action 'wait'"),
  ];
  const w = await world({
    config: { setup: `! grep -q left-pad package.json || ${registry.command}` },
    files: { "package.json": "{}", [BACKLOG]: backlog("One") },
    agent: { build },
  });
  registry.stop();
  expect((await w.run()).outcomes).toEqual(["held"]);
  expect((await w.run()).json).toMatchObject({ iterations: [{ outcome: "held" }], costUsd: 0 });

  await registry.start();
  w.agent.build = [bash("touch src/rest")];
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.filesOn()).toContain("src/rest");
  expect(w.read("package.json")).toContain("left-pad");
});

test("a failing setup waits if the registry is down, and is repaired if a commit broke it", async () => {
  const registry = await startService();
  const w = await world({ config: { setup: `${registry.command} && sh gate.sh && mkdir -p dist && touch dist/a` } });
  await w.run("--task", "One");
  registry.stop();
  expect(await w.run("--task", "Two")).toMatchObject({ code: 3, json: { costUsd: 0, stopped: OUTSIDE } });

  await registry.start();
  w.commit({ "src/app.txt": "BROKEN\n" });
  w.agent.build = ({ task }) => [bash(task === REPAIR ? "echo fixed > src/app.txt" : "touch src/two")];
  expect(endings(await w.run("--task", "Two"))).toEqual([`${REPAIR}: landed`, "Two: landed"]);
});

test.skipIf(!redisServer)(
  "a service that stops under a worker stops the run, and nothing is paid for twice",
  async () => {
    const service = await startService();
    const { w, worker, landed } = await queueProject(["One"], { gates: { test: service.command } });
    await worker();
    w.agent.build = stopping(service);
    expect(await w.run()).toMatchObject({ code: 3, outcomes: ["interrupted"], json: { stopped: OUTSIDE } });
    expect(await w.run()).toMatchObject({ code: 3, outcomes: [], json: { stopped: OUTSIDE } });
    expect((await statusOf(w)).needs).toMatchObject([{ reason: OUTSIDE }]);

    await service.start();
    expect((await w.run()).code).toBe(0);
    expect(landed()).toEqual(["One"]);
    expect(paidFor(w)).toEqual(["plan One", "build One"]);
  },
);
