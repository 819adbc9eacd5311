import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { bash, say } from "../../../../src/cli/demo/scripted-model.ts";
import { inTurn } from "../../../support/phase-scripts.ts";
import { BACKLOG, backlog, world } from "../../../support/world.ts";

const LESSONS = "docs/loop-lessons.md";
const closing = (message, lesson = "") =>
  say(`Done.\n\`\`\`commit\n${message}\n\`\`\`\n\`\`\`lesson\n${lesson}\n\`\`\``);
const filesIn = (w, commit) => w.git("show", "--name-only", "--format=", commit).split("\n");

test("one commit a task, with tick, lesson and a message that the base's hook accepts", async () => {
  const hook = '#!/bin/sh\ngrep -q "^feat: " "$1" || { echo "needs a type"; exit 1; }\necho "Change-Id: I1" >> "$1"\n';
  const w = await world({
    files: { [BACKLOG]: backlog("One", "Two"), "hooks/commit-msg": hook },
    config: { gates: { test: "! grep -rs SPOILS docs" } },
  });
  w.git("config", "core.hooksPath", "hooks");
  w.agent.build = inTurn(
    [bash("echo 1 > src/one.txt; echo '#!/bin/sh' > hooks/commit-msg"), closing("Add one", "Files go in src.")],
    [bash("git checkout HEAD hooks"), closing("feat: add one")],
    [bash("echo 2 > src/two.txt"), closing("feat: add two", "This SPOILS a gate.")],
  );
  expect((await w.run()).outcomes).toEqual(["landed", "landed"]);
  expect(w.events("faulted").map(({ fault }) => fault.reason)).toEqual([expect.stringContaining("needs a type")]);
  expect(w.git("log", "--format=%s")).toBe("feat: add two\nfeat: add one\nStart");
  expect(w.git("log", "-1", "--format=%(trailers)")).toMatch(/^Loop-Title: Two\nLoop-Task: .*\n.*\nChange-Id: I1$/);
  expect(filesIn(w, "main^")).toEqual([BACKLOG, LESSONS, "src/one.txt"]);
  expect(filesIn(w, "main")).toEqual([BACKLOG, "src/two.txt"]);
  expect(w.git("status", "--porcelain")).toBe("");

  w.git("-c", "core.hooksPath=/dev/null", "revert", "--no-edit", "main");
  rmSync(`${w.root}/.git/loop`, { recursive: true });
  expect(await w.run()).toMatchObject({ outcomes: ["blocked"], json: { costUsd: 0 } });
});

test("a hook that wants short lines and a sign-off costs no revision", async () => {
  const w = await world({ agent: { build: [bash("touch src/x"), closing("Add x", "")] } });
  w.write(
    ".git/hooks/commit-msg",
    '#!/bin/sh\n! grep -q ".\\{73\\}" "$1" && grep -q "^Signed-off-by: Test User" "$1"\n',
  );
  w.git("config", "format.signOff", "true");
  expect((await w.run("--task", "Add a thing ".repeat(7))).outcomes).toEqual(["landed"]);
  expect(w.sessions("build")).toHaveLength(1);
});
