import { expect, test } from "vitest";
import { answer, bash } from "../../../../src/cli/demo/scripted-model.ts";
import { withGithub } from "../../../support/github.ts";
import { BACKLOG, backlog, LOG, PLAN } from "../../../support/world.ts";

test("a rate limit holds the work, and the pull request is opened later at no cost", async () => {
  const { w, github } = await withGithub({ land: "pr" });
  github.fault = (method) => method === "POST";
  expect((await w.run("--task", "One")).json.iterations).toMatchObject([
    { outcome: "held", reason: expect.stringContaining("rate limit") },
  ]);
  github.fault = undefined;
  w.commit({ "other.txt": "x" });
  w.git("push", "-q", "origin", "main");
  expect((await w.run()).json).toMatchObject({ iterations: [{ outcome: "proposed" }], costUsd: 0 });
});

test("work that was redone after a failed pull request is what gets proposed", async () => {
  const { w, github, remote } = await withGithub({ land: "pr" });
  w.agent.build = ({ body }) => [bash(`echo ${/use (\w+)/.exec(body)[1]} > src/colour.txt`)];
  github.fault = (method) => method === "POST";
  await w.run("--task", "Paint\nuse red");
  github.fault = undefined;
  const [{ branch }] = (await w.run("--task", "Paint\nuse blue")).json.iterations;
  expect(remote.git("show", `${branch}:src/colour.txt`)).toBe("blue");
});

test("a task that turns out to be done does not hold up those after it", async () => {
  const { w } = await withGithub({ land: "pr" }, { [BACKLOG]: `${backlog("One", "Two")}  After: One\n` });
  w.agent.plan = [answer({ steps: [], acceptance: [] })];
  expect((await w.run()).outcomes).toEqual(["nothing", "nothing"]);
  expect((await w.run()).outcomes).toEqual([]);
});

test("log changes share one bookkeeping pull request, are in force meanwhile, and survive its squash merge", async () => {
  const { w, github, remote } = await withGithub({ land: "pr" });
  const intervene = (title) => w.loop("intervene", title, "--context", "c", "--action", "a", "--re-automatable", "no");
  await intervene("A");
  await intervene("B");
  expect(github.pulls).toHaveLength(1);
  expect(w.exists(LOG)).toBe(false);
  expect((await w.run("--task", "A")).outcomes).toEqual(["blocked"]);

  w.git("merge", "-q", "--squash", "origin/loop/log");
  w.git("commit", "-q", "-m", "Squashed");
  w.git("push", "-q", "origin", "main");
  github.pulls[0].state = "closed";
  await w.loop("resolve", "A", "--done");
  expect(github.pulls).toHaveLength(2);
  expect(await w.states()).toEqual({ A: "cleared", B: "permanent" });
  expect(remote.git("diff", "main...loop/log").match(/^[+-]## .*/gm)).toEqual([expect.stringContaining("Cleared: A")]);
});

test("labelled issues are tasks, over pages and without pull requests, and their commit closes them", async () => {
  const { w, github } = await withGithub({ github: { label: "loop" } });
  github.issues = [
    { number: 1, title: "A pull request", pull_request: {} },
    { number: 2, title: "First, fixes #9", body: "Details here\nAllow: `**`" },
    { number: 3, title: "Second", body: null },
  ];
  await w.run();
  expect(w.landed()).toEqual(["First, fixes issue #9", "Second"]);
  expect(w.git("log", "--format=%B").match(/^Closes .*/gm)).toEqual(["Closes #3", "Closes #2"]);
  expect(w.events("iteration.started")[0].task).toMatchObject({
    allow: [],
    detail: expect.stringContaining("Details here"),
  });
  expect((await w.run()).outcomes).toEqual([]);

  github.fault = () => true;
  w.write(BACKLOG, backlog("Local"));
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["landed"], stderr: expect.stringContaining("rate limit") });
});

test("parts travel in the bookkeeping pull request, and each is proposed once the one before is merged", async () => {
  const { w, github, remote } = await withGithub({ land: "pr" }, { [BACKLOG]: backlog("Big") });
  const subtasks = ["A", "B"].map((title) => ({ title, detail: "" }));
  w.agent.plan = ({ task, prompt }) => [
    answer(task !== "Big" ? PLAN : { steps: [], acceptance: [], subtasks: prompt.includes("(done)") ? [] : subtasks }),
  ];
  const merge = (pull) => {
    w.git("fetch", "-q");
    w.git("merge", "-q", "--no-edit", `origin/${pull.head}`);
    w.git("push", "-q", "origin", "main");
    Object.assign(pull, { state: "closed", merged_at: "now" });
  };
  expect((await w.run()).outcomes).toEqual(["split", "proposed"]);
  expect(remote.git("show", `main:${BACKLOG}`)).toBe("- [ ] Big");
  expect(github.pulls[0].head).toBe("loop/log");
  expect((await w.run()).outcomes).toEqual([]);
  merge(github.pulls[1]);
  expect((await w.run()).json.iterations).toMatchObject([{ task: "B", outcome: "proposed" }]);
  merge(github.pulls[2]);
  expect((await w.run()).json.iterations).toMatchObject([{ task: "Big", outcome: "nothing" }]);
  merge(github.pulls[0]);
  expect(w.read(BACKLOG).match(/\[.\]/g).join("")).toBe("[x][x][x]");
  expect((await w.run()).outcomes).toEqual([]);
});
