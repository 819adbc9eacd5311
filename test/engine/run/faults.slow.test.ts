import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, isAlive, LOG, until, world } from "../../support/world.ts";

const REPAIR = "Repair the failing gates";

const paidFor = (w) => w.sessions().map(({ phase, task }) => `${phase} ${task}`.trim());
const endings = ({ json }) => json.iterations.map(({ task, outcome }) => `${task}: ${outcome}`);

async function expectRest(w) {
  const requests = w.requests.length;
  for (let tick = 0; tick < 2; tick++) expect(await w.run()).toMatchObject({ code: 0, outcomes: [] });
  expect(w.requests).toHaveLength(requests);
}

test("a held repair waits at no cost, though the gate's output differs each time", async () => {
  const w = await world({
    files: { "gate.sh": 'echo "took $$ ms"; exit 1\n', [BACKLOG]: backlog("One") },
    agent: { build: ({ task }) => [bash(task === REPAIR ? "echo true > gate.sh" : "echo done > src/one.txt")] },
  });
  expect(endings(await w.run())).toEqual([`${REPAIR}: held`]);
  await expectRest(w);
  expect((await w.loop("status")).stdout).toContain("loop land");
  expect((await w.loop("land", "--json")).outcomes).toEqual(["landed"]);
  expect(endings(await w.run())).toEqual(["One: landed"]);
  expect(paidFor(w)).toEqual([`plan ${REPAIR}`, `build ${REPAIR}`, "plan One", "build One"]);
});

test("ideation rests when its ideas were all done already, and hears of each task once", async () => {
  const w = await world({ config: { goal: "Be good" }, files: { [BACKLOG]: backlog("Shipped thing") } });
  const usual = w.agent.plan;
  w.agent.plan = ({ task }) => (task === "Shipped thing" ? usual : [answer({ steps: [], acceptance: [] })]);
  w.agent.ideate = () => {
    const round = w.sessions("ideate").length;
    return [answer({ tasks: ["First", "Second"].map((word) => ({ title: `${word} idea ${round}`, why: "so" })) })];
  };
  expect((await w.run()).outcomes).toEqual(["landed", "nothing", "nothing"]);
  await expectRest(w);
  expect(w.sessions("ideate")).toHaveLength(1);

  w.agent.ideate = [answer({ tasks: [] })];
  w.commit({ "src/new.txt": "x" });
  await w.run();
  const { prompt } = w.sessions("ideate")[1];
  expect(prompt.match(/Shipped thing|Tried and not landed|(First|Second) idea/g)).toEqual([
    "Shipped thing",
    "Tried and not landed",
    "First idea",
    "Second idea",
  ]);
});

test("a --task that is paused after one failure stays in sight, and carries on", async () => {
  const w = await world();
  w.agent.build = [async () => (await w.loop("pause"), bash("true"))];
  expect((await w.run("--task", "Asked for")).outcomes).toEqual(["failed"]);
  expect((await w.loop("status", "--json")).json).toMatchObject({ waiting: 1, tasks: [{ task: "Asked for" }] });
  w.agent.build = [bash("echo done > src/asked.txt")];
  await w.loop("resume");
  expect(endings(await w.run())).toEqual(["Asked for: landed"]);
});

test.each(["plan", "build", "review"])(
  "the user breaks the branch during a %s: no attempt is charged, and the repair comes first",
  async (phase) => {
    const w = await world({
      config: { review: true, limits: { attempts: 1 } },
      files: { [BACKLOG]: backlog("One", "Two") },
    });
    const { build } = w.agent;
    w.agent.build = (first) => (first.task === REPAIR ? [bash("echo mended > src/app.txt")] : build(first));
    const usual = w.agent[phase];
    w.agent[phase] = (first) => {
      if (w.sessions(phase).length === 1) w.commit({ "src/app.txt": "BROKEN\n" });
      return typeof usual === "function" ? usual(first) : usual;
    };
    const run = await w.run();
    expect(endings(run)).toEqual(["One: interrupted", `${REPAIR}: landed`, "One: landed", "Two: landed"]);
    expect([run.code, w.exists(LOG)]).toEqual([0, false]);
    expect(paidFor(w).filter((session) => session.endsWith("One"))).toEqual(["plan One", "build One", "review One"]);
  },
);

test.each(["stays", "is removed"])(
  "after a crash in a linked worktree that %s, the main checkout salvages the clone that the journal names",
  async (fate) => {
    const w = await world();
    await w.run("--task", "Earlier");
    w.commit({ "src/app.txt": "the user's\n", [BACKLOG]: backlog("One") });
    const linked = `${w.dir}/linked`;
    w.git("worktree", "add", "-q", "-b", "feature", linked);
    const crashed = w.start(["run"], { cwd: linked });
    w.agent.build = [bash("echo half > src/one.txt"), () => (crashed.child.kill("SIGKILL"), bash("true"))];
    expect((await crashed.done).signal).toBe("SIGKILL");
    if (fate === "is removed") w.git("worktree", "remove", linked);

    w.agent.build = [bash("echo whole >> src/one.txt")];
    expect(await w.run()).toMatchObject({ code: 0, outcomes: ["landed"] });
    expect(w.git("show", "--name-only", "--format=", "main")).toBe(`${BACKLOG}\nsrc/one.txt`);
    expect([w.read("src/one.txt"), w.read("src/app.txt")]).toEqual(["half\nwhole\n", "the user's\n"]);
  },
);

test("a copy of a repository leaves alone the run that is alive in the original", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  const [pid, go, copy] = ["pid", "go", "elsewhere/repo"].map((name) => `${w.dir}/${name}`);
  const wait = `echo $$ > ${pid}.new; mv ${pid}.new ${pid}; until test -f ${go}; do sleep 0.2; done`;
  w.agent.build = [bash(`echo original > src/one.txt; ${wait}`)];
  const original = w.start(["run", "--json"]);
  await until(() => existsSync(pid));
  w.write("../elsewhere/.keep", "");
  execFileSync("cp", ["-r", w.root, copy]);

  w.agent.build = [bash("echo copy >> src/one.txt")];
  expect(await w.start(["run", "--json"], { cwd: copy }).done).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect([isAlive(readFileSync(pid, "utf8")), w.landed()]).toEqual([true, []]);
  writeFileSync(go, "");
  expect(await original.done).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect([w.read("src/one.txt"), readFileSync(`${copy}/src/one.txt`, "utf8")]).toEqual(["original\n", "copy\n"]);
});

test("a copy does not land in a linked worktree of the original", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  const [linked, copy] = [`${w.dir}/linked`, `${w.dir}/copy`];
  w.git("checkout", "-q", "-b", "feature");
  w.git("worktree", "add", "-q", linked, "main");
  execFileSync("cp", ["-r", w.root, copy]);
  const before = w.git("rev-parse", "main");
  expect(await w.start(["run", "--json"], { cwd: copy }).done).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect([w.git("rev-parse", "main"), w.git("-C", linked, "status", "--porcelain")]).toEqual([before, ""]);
  expect(w.git("-C", copy, "show", "main:src/one.txt", `main:${BACKLOG}`)).toBe("done\n- [x] One");
});

test.each([
  ["deleted", (w) => w.commit({ [BACKLOG]: "" })],
  ["deleted without a commit", (w) => w.write(BACKLOG, "")],
  ["ticked", (w) => w.commit({ [BACKLOG]: "- [x] One\n" })],
])("the work on an item that is %s mid-build is kept, and does not land", async (how, withdraw) => {
  const w = await world({ config: { review: true }, files: { [BACKLOG]: backlog("One") } });
  w.agent.build = [() => (withdraw(w), bash("echo done > src/one.txt"))];
  const { code, json } = await w.run();
  expect([code, json.iterations]).toMatchObject([0, [{ outcome: "held" }]]);
  await expectRest(w);
  expect([w.landed(), w.git("show", `${json.iterations[0].branch}:src/one.txt`)]).toEqual([[], "done"]);
  if (how === "ticked") return;

  w.commit({ [BACKLOG]: backlog("One") });
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(paidFor(w)).toEqual(["plan One", "build One", "review One"]);
});

test.each([
  ["merge", "landed"],
  ["branch", "proposed"],
])("with land: %s, a refused push holds the work and stops each run with the remedy", async (land, outcome) => {
  const w = await world({ config: { land, push: true }, files: { [BACKLOG]: backlog("One", "Two") } });
  const remote = w.addRemote();
  w.write("../remote.git/hooks/pre-receive", "#!/bin/sh\necho protected branch >&2; exit 1\n");
  for (let tick = 0; tick < 2; tick++) {
    const run = await w.run();
    expect(run).toMatchObject({ code: 2, outcomes: ["held"] });
    expect(run.stderr).toMatch(/protected branch[^]*Get the right to push/);
  }
  expect(paidFor(w)).toEqual(["plan One", "build One"]);
  rmSync(`${remote.path}/hooks/pre-receive`);
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [outcome, outcome] });
  expect(paidFor(w)).toEqual(["plan One", "build One", "plan Two", "build Two"]);
});
