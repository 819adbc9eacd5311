import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { commitMessage } from "../../../../src/engine/phases/commit/message.ts";
import { adopt } from "../../../../src/engine/phases/commit/commit.ts";
import { openProject } from "../../../../src/project/project.ts";
import { answer, bash, say } from "../../../../src/cli/demo/scripted-model.ts";
import { withLesson } from "../../../../src/project/bookkeeping/lessons.ts";
import { previewReconciled } from "../../../../src/tasks/reconcile/reconcile.ts";
import { occurrenceOf } from "../../../../src/tasks/state/task.ts";
import { BACKLOG, backlog, world } from "../../../support/world.ts";

const LESSONS = "docs/loop-lessons.md";
const task = occurrenceOf({ title: "One", detail: "", source: "backlog", reopens: ["#4"] }, 1);
const by = { task, iteration: "i", partial: false };
const closing = (message, lesson = "") =>
  say(`Done.\n\`\`\`commit\n${message}\n\`\`\`\n\`\`\`lesson\n${lesson}\n\`\`\``);
const filesIn = (w, commit) => w.git("show", "--name-only", "--format=", commit).split("\n");

test("a message keeps the builder's words and none of its trailers, and a slice finishes nothing", () => {
  const forged =
    "feat: add [skip ci]\n\nWhy. Fixes:#9, see Loop-Task:: x\n  Loop-Entry: y\n---\nsigned-off-by : A <a@b>";
  expect(commitMessage(by, forged)).toBe(
    "feat: add (skip ci)\n\nWhy. Fixes issue #9, see Loop-Task x\n\nCloses #4\n\n" +
      `Loop-Title: One\nLoop-Task: ${task.id}\nLoop-Iteration: i\nLoop-Issue: #4\n`,
  );
  expect(commitMessage({ ...by, partial: true })).toBe(
    `One\n\nLoop-Title: One\nLoop-Slice: ${task.id}\nLoop-Iteration: i\n`,
  );
  expect(commitMessage(by, "word ".repeat(1e5).replace(" ", "\n")).length).toBeLessThan(4300);
});

test("the lessons drop their oldest, and keep the owner's prose and line ends", () => {
  let file = Buffer.from("Mine.\r\n");
  for (let n = 1; n <= 22; n++) file = withLesson(file, `Lesson ${n}`);
  expect(String(file)).toMatch(/^Mine\.\r\n\r\n- Lesson 3\r\n(- .*\r\n){18}- Lesson 22\r\n$/);
  expect(withLesson(file, "lesson 22.")).toBeUndefined();
});

test.each(["one commit", "a tick of its own", "a squash with no trailer"])(
  "a revert of %s is no new task, whatever its message",
  async (shape) => {
    const w = await world({ files: { [BACKLOG]: backlog("One") } });
    const [work, tick] = [{ "src/app.txt": "two\n" }, { [BACKLOG]: "- [x] One\n" }];
    const apart = shape === "a tick of its own";
    w.commit(apart ? work : { ...work, ...tick }, shape.includes("squash") ? "One (#1)" : commitMessage(by));
    if (apart) w.commit(tick);
    for (const commit of w.git("rev-list", apart ? "-2" : "-1", "main").split("\n")) {
      w.git("revert", "-n", commit);
      w.commit({}, "Back out");
    }
    const project = await openProject(w.root);
    const undone = async () => (await previewReconciled(project)).undone.get(task.key);
    expect(await undone()).toContain("was reverted by");
    for (const edited of [backlog("One", "One"), `${backlog("One")}  Differently.\n`]) {
      w.write(BACKLOG, edited);
      expect(await undone()).toBeUndefined();
    }
    w.commit({ ...work, ...tick });
    w.commit({ [BACKLOG]: backlog("One") });
    expect(await undone()).toBeUndefined();
  },
);

test("a tick that a merge dropped is still owed, and an adopted proposal has no tick or lesson", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  const base = w.git("rev-parse", "main");
  w.git("switch", "-qc", "proposal");
  w.commit({ "src/one.txt": "1", [BACKLOG]: "- [x] One\n", [LESSONS]: "- Learned\n" }, commitMessage(by));
  w.commit({ "src/mine.txt": "2" });
  w.git("switch", "-q", "main");
  const project = await openProject(w.root);
  const { work } = await adopt({ project, id: "j", task }, { branch: "proposal", base, commit: base });
  expect(filesIn(w, work.commit)).toEqual(["src/mine.txt", "src/one.txt"]);

  w.git("merge", "-q", "--no-ff", "--no-commit", "proposal");
  w.commit({ [BACKLOG]: backlog("One") }, "Merge");
  expect((await previewReconciled(project)).backlog).toMatchObject([{ done: true }]);
});

test("one commit a task, with tick, lesson and a message that the base's hook accepts", async () => {
  const hook = '#!/bin/sh\ngrep -q "^feat: " "$1" || { echo "needs a type"; exit 1; }\necho "Change-Id: I1" >> "$1"\n';
  const w = await world({
    files: { [BACKLOG]: backlog("One", "Two"), "hooks/commit-msg": hook },
    config: { gates: { test: "! grep -rs SPOILS docs" } },
  });
  w.git("config", "core.hooksPath", "hooks");
  const builds = [
    [bash("echo 1 > src/one.txt; echo '#!/bin/sh' > hooks/commit-msg"), closing("Add one", "Files go in src.")],
    [bash("git checkout HEAD hooks"), closing("feat: add one")],
    [bash("echo 2 > src/two.txt"), closing("feat: add two", "This SPOILS a gate.")],
  ];
  const next = (turns, then) => [turns[0], () => ((w.agent.build = then), turns[1])];
  w.agent.build = next(builds[0], next(builds[1], builds[2]));
  expect((await w.run()).outcomes).toEqual(["landed", "landed"]);
  expect(w.events("faulted").map(({ fault }) => fault.reason)).toEqual([expect.stringContaining("needs a type")]);
  expect(w.git("log", "--format=%s")).toBe("feat: add two\nfeat: add one\nStart");
  expect(w.git("log", "-1", "--format=%(trailers)")).toMatch(/^Loop-Title: Two\nLoop-Task: .*\n.*\nChange-Id: I1$/);
  expect([filesIn(w, "main^"), filesIn(w, "main")]).toEqual([
    [BACKLOG, LESSONS, "src/one.txt"],
    [BACKLOG, "src/two.txt"],
  ]);
  expect(w.git("status", "--porcelain")).toBe("");

  w.git("-c", "core.hooksPath=/dev/null", "revert", "--no-edit", "main");
  rmSync(`${w.root}/.git/loop`, { recursive: true });
  expect(await w.run()).toMatchObject({ outcomes: ["blocked"], json: { costUsd: 0 } });
});

test("each slice is proposed on a branch of its own, and only the last ticks the box", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") }, config: { land: "branch", review: true } });
  const approve = w.agent.review;
  w.agent.review = [answer({ approve: true, reason: "half", remaining: ["the rest"] })];
  const [first] = (await w.run()).json.iterations;
  expect(filesIn(w, first.branch)).toEqual(["src/one.txt"]);
  expect(w.git("log", "-1", "--format=%(trailers:keyonly)", first.branch)).toBe(
    "Loop-Title\nLoop-Slice\nLoop-Iteration",
  );
  w.git("merge", "--squash", first.branch);
  w.git("commit", "-q", "--no-edit");
  w.agent.review = approve;
  const [last] = (await w.run()).json.iterations;
  expect([last.branch, filesIn(w, last.branch)]).toEqual([`loop/slice-2-${task.id}`, [BACKLOG, "src/one.txt"]]);
});

test("a hook that wants short lines and a sign-off costs no revision", async () => {
  const w = await world({ agent: { build: [bash("touch src/x"), closing("Add x", "")] } });
  w.write(
    ".git/hooks/commit-msg",
    '#!/bin/sh\n! grep -q ".\\{73\\}" "$1" && grep -q "^Signed-off-by: Test User" "$1"\n',
  );
  w.git("config", "format.signOff", "true");
  expect([(await w.run("--task", "Add a thing ".repeat(7))).outcomes, w.sessions("build").length]).toEqual([
    ["landed"],
    1,
  ]);
});
