import { expect, test } from "vitest";
import { answer, bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { LESSONS_FILE } from "../../../src/model/config/paths.ts";
import { review } from "../../support/open-pull-request.ts";
import { buildOnTop, chain, stackOnGithub } from "../../support/stack.ts";
import { BACKLOG, backlog, PLAN, world } from "../../support/world.ts";

const TWO = ["proposed", "proposed"];
const free = (outcomes) => ({ iterations: outcomes.map((outcome) => ({ outcome })), costUsd: 0 });

test("a stack follows feedback, a person's push, a rebase merge, a base that is deleted with git, and a merge of the top", async () => {
  const { w, remote, clone, merge, deleteBranch, pull, shown } = await stackOnGithub(["A", "B", "C"], {
    concurrency: 2,
  });
  expect((await w.run()).outcomes).toEqual(["proposed", ...TWO]);
  const [a, b, c] = ["A", "B", "C"].map(pull);
  expect([a.base, b.base, c.base]).toEqual(["main", a.head, b.head]);
  expect([a, b, c].map(shown)).toEqual(["src/A", "src/B", "src/C"]);
  expect(remote.git("show", `${c.head}:src/C`), "what the last build found").toBe("A B app.txt");

  a.reviews = [review(1, "owner", "Once more")];
  expect((await w.run("--iterations", "1")).outcomes, "following does not count").toEqual(["proposed", ...TWO]);
  expect(w.sessions("build"), "only the lowest is built again").toHaveLength(4);
  expect(remote.git("show", `${c.head}:src/A`)).toBe("app.txt\nA app.txt");

  clone().push({ "src/mine": "a person's\n" }, b.head);
  expect((await w.run()).json).toMatchObject(free(["proposed"]));
  expect([b, c].map(shown)).toEqual(["src/B\nsrc/mine", "src/C"]);

  merge(a, "rebase");
  deleteBranch(a, "git");
  expect(b.state, "GitHub has closed the one above").toBe("closed");
  expect((await w.run()).json).toMatchObject(free(TWO));
  expect(pull("B")).toMatchObject({ state: "open", base: "main" });
  expect(c, "the top keeps its pull request").toMatchObject({ state: "open", base: pull("B").head });
  expect([pull("B"), c].map(shown)).toEqual(["src/B\nsrc/mine", "src/C"]);

  c.base = "main";
  merge(c);
  expect((await w.run()).outcomes).toEqual([]);
  expect((await w.loop("status", "--json")).json.tasks, "merging the top finishes all").toEqual([]);
  expect(pull("B")).toMatchObject({ state: "closed", said: [expect.stringMatching(/has reached main/)] });
}, 600_000);

test("closing the lowest closes those above, and any clone proposes them again without what was refused", async () => {
  const { w, remote, clone, close, pull, shown } = await stackOnGithub(["A", "B", "C"]);
  await w.run();
  const [a, b, c] = ["A", "B", "C"].map(pull);

  close(a);
  expect((await w.run()).outcomes).toEqual([]);
  for (const above of [b, c]) expect(above).toMatchObject({ state: "closed", said: [expect.stringMatching(/kept/)] });

  const other = clone();
  other.push({ [BACKLOG]: chain("A", "B", "C").replace("A\n", "A\n  Do it another way.\n") });
  expect((await other.run()).outcomes).toEqual(["proposed", ...TWO]);
  expect(w.sessions("build"), "only the lowest is built again").toHaveLength(4);
  expect(["B", "C"].map(pull).map(shown)).toEqual(["src/B", "src/C"]);
  expect(remote.git("rev-list", pull("C").head)).not.toContain(remote.git("rev-parse", a.head));
  expect((await w.run()).outcomes, "the first clone agrees").toEqual([]);
}, 600_000);

test("a pull request that is merged into the one below is done only when that reaches the branch", async () => {
  const { w, remote, clone, merge, deleteBranch, pull, shown } = await stackOnGithub(["A", "B", "C"]);
  await w.run();
  const [a, b, c] = ["A", "B", "C"].map(pull);
  const open = async () => (await w.loop("status", "--json")).json.tasks.map(({ task }) => task);

  merge(b, "squash");
  deleteBranch(b);
  expect((await w.run()).json).toMatchObject(free(["proposed"]));
  expect(await open()).toEqual(["A", "B", "C"]);
  expect([c.base, shown(c)]).toEqual([a.head, "src/C"]);

  merge(a, "squash");
  expect((await w.run()).json).toMatchObject(free(["proposed"]));
  expect(await open()).toEqual(["C"]);
  expect([c.base, shown(c)]).toEqual(["main", "src/C"]);
  expect(remote.git("show", `main:${BACKLOG}`)).toMatch(/\[x\] A\n- \[x\] B\n.*\n- \[ \] C/);

  await w.loop("drop", "C");
  clone().push({ [BACKLOG]: chain("A", "B").replaceAll("[ ]", "[x]") });
  await w.run();
  expect(w.git("branch", "--list", "loop/kept/*"), "dropped work is not taken up for a conflict").toBe("");
}, 600_000);

test("status suggests `stack`, the limit stops new work only, and squashing the top finishes the stack", async () => {
  const files = { [BACKLOG]: chain("A", "B") + backlog("C") };
  const build = ({ task }) => [bash(`echo ${task} > src/app.txt`)];
  const w = await world({ config: { land: "branch" }, files, agent: { build } });
  await w.run("--task", "A");
  expect((await w.loop("status")).stdout).toMatch(/1 task waits only for an open proposal.\s+Set\s+stack:\s+true/);

  w.configure({ land: "branch", stack: true, limits: { openProposals: 2 } });
  w.commit();
  const { json } = await w.run();
  expect(
    json.iterations.map(({ outcome }) => outcome),
    "B starts, and C does not",
  ).toEqual(["proposed"]);
  const sessions = w.sessions().length;
  expect((await w.loop("run")).all).toMatch(/2 proposals are open,\s+and\s+limits.openProposals\s+is\s+2/);
  expect(w.sessions()).toHaveLength(sessions);

  w.agent.build = ({ task }) => [bash(`echo again > src/${task}`)];
  await w.loop("revise", "A", "Once more");
  expect((await w.run()).outcomes, "a revision and what follows it").toEqual(TWO);

  w.git("merge", "-q", "--squash", json.iterations[0].branch);
  w.commit({}, "Both");
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  expect(w.read(BACKLOG)).toMatch(/\[x\] A\n- \[x\] B\n.*\n- \[ \] C/);
}, 600_000);

test("parts are stacked on pushed branches, wait on a red one, and are withdrawn when the lowest is deleted", async () => {
  const { w, remote, clone } = await stackOnGithub(["Whole"], { land: "branch", push: true });
  const subtasks = ["A", "B"].map((title) => ({ title }));
  w.agent.plan = ({ task }) => [answer(task === "Whole" ? { steps: [], acceptance: [], subtasks } : PLAN)];
  w.agent.build = ({ task }) => buildOnTop({ task: task.at(-1) });
  const { json, outcomes } = await w.run();
  expect(outcomes).toEqual(["split", ...TWO]);
  const [, a, b] = json.iterations.map(({ branch }) => branch);
  expect(remote.git("show", `${b}:src/B`)).toBe("A app.txt");

  clone().push({ "src/mine": "BROKEN\n" }, a);
  const onRed = await w.run();
  expect(onRed.json).toMatchObject(free(["held"]));
  expect(onRed.all, "main is not blamed").not.toMatch(/already red/);

  remote.git("branch", "-D", a);
  expect((await w.run()).outcomes).toEqual([]);
  expect(remote.git("branch", "--list", b)).toBe("");

  expect((await clone().run()).outcomes).toEqual(TWO);
  expect(w.sessions("build"), "only the lowest is built again").toHaveLength(3);
}, 600_000);

test("lessons survive when a fresh clone follows a stack, and nothing is reviewed again", async () => {
  const { w, remote, clone, merge, deleteBranch, pull, shown } = await stackOnGithub(["A", "B", "C"], { review: true });
  w.agent.build = (first) => [...buildOnTop(first), say(`Done.\n\n\`\`\`lesson\nLearned in ${first.task}\n\`\`\``)];
  await w.run();
  const [a, b, c] = ["A", "B", "C"].map(pull);

  merge(a, "squash");
  deleteBranch(a);
  expect((await clone().run()).json).toMatchObject(free(TWO));
  expect([b.base, c.base]).toEqual(["main", b.head]);
  expect([b, c].map(shown)).toEqual([`${LESSONS_FILE}\nsrc/B`, `${LESSONS_FILE}\nsrc/C`]);
  expect((await w.run()).outcomes, "the first clone agrees").toEqual([]);
  merge(b, "squash");
  expect((await w.run()).json).toMatchObject(free(["proposed"]));
  merge(c, "squash");

  expect(remote.git("show", `main:${LESSONS_FILE}`)).toMatch(/in A\n- Learned in B\n- Learned in C$/);
  expect(remote.git("show", `main:${BACKLOG}`)).not.toContain("[ ]");
}, 600_000);

test("a queue is refused", async () => {
  const w = await world({ config: { land: "branch", stack: true, queue: { redis: "redis://127.0.0.1:1" } } });
  w.addRemote();

  expect((await w.loop("run")).all).toContain("`stack` does not work with `queue`");
});

test("status does not advise merging a proposal that holds dropped work", async () => {
  const w = await world({ config: { land: "branch", stack: true }, files: { [BACKLOG]: chain("A", "B") } });
  const commands = async () => (await w.loop("status", "--json")).json.needs.map(({ command }) => command);
  await w.run();
  expect(await commands()).toEqual(
    [/^git merge loop\/a-/, /^git merge loop\/b-/].map((one) => expect.stringMatching(one)),
  );

  await w.loop("drop", "A");
  expect(await commands()).toEqual(["loop run --task A"]);
});
