import { readdirSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { answer, bash, call, say } from "../../../src/cli/demo/scripted-model.ts";
import { cleanUp } from "../../../src/engine/run/cleanup.ts";
import { openProject } from "../../../src/project/project.ts";
import { BACKLOG, backlog, FAKE_TOKEN, world } from "../../support/world.ts";

/** Red while a file says BROKEN, with a clue and a secret where no excerpt reaches. */
const GATE = `grep -rq BROKEN src || exit 0
seq -f 'line %g of the filler' 400; echo "the clue is $(cat src/app.txt), ghp_$(echo ${FAKE_TOKEN.slice(4)})"
seq -f 'line %g of the filler' 400; exit 1\n`;
const PATH = /The file (\S+) has the whole output/;
const readNamedIn = (text) => call("Read", { file_path: PATH.exec(text)[1] });

test("the builder can read cut output at a repair, a refusal and a revision, and the owner in the logs", async () => {
  const files = { "gate.sh": GATE, "src/app.txt": "BROKEN-base\n", [BACKLOG]: backlog("One") };
  const w = await world({ files, config: { limits: { gateRounds: 1 } } });
  const first = ({ body }) => [
    readNamedIn(body),
    bash("echo BROKEN-first > src/app.txt"),
    say("Done."),
    ({ heard }) => readNamedIn(heard),
    bash("echo BROKEN-second > src/app.txt"),
    say("Done."),
  ];
  w.agent.build = (request) =>
    request.prompt.includes("The gates ran on the commit")
      ? [readNamedIn(request.prompt.split("The gates ran on the commit").at(-1)), bash("echo fine > src/app.txt")]
      : first(request);

  expect((await w.run("--iterations", "1")).outcomes).toEqual(["landed"]);

  const heard = w.requests.map((request) => request.heard).join("\n");
  for (const clue of ["base", "first", "second"]) expect(heard).toContain(`the clue is BROKEN-${clue}`);
  expect(w.git("show", "--name-only", "--format=", "main")).toBe("src/app.txt");
  const saved = readFileSync(PATH.exec((await w.loop("logs")).stdout)[1], "utf8");
  expect(saved).toContain("the clue is BROKEN-first");
  expect(saved).not.toContain(FAKE_TOKEN);

  const folder = join(w.root, ".git/loop/output");
  for (const name of readdirSync(folder)) utimesSync(join(folder, name), 0, 0);
  await cleanUp(await openProject(w.root));
  expect(readdirSync(folder)).toEqual([]);
  expect((await w.loop("logs")).stdout).not.toMatch(/The file \/\S+ has/);
});

test("the review is shown the proof's failure and none of its passes, which it can read in the file", async () => {
  const tests = `const test = require("node:test"), assert = require("node:assert");
for (let n = 0; n < 60; n++) test("old case " + n, () => {});\n`;
  const w = await world({
    config: { review: true, gates: { test: "node --test a.test.js" } },
    files: { [BACKLOG]: backlog("Two"), "a.test.js": tests, "a.js": "module.exports = 1;\n" },
  });
  w.agent.build = [
    bash(
      `echo 'module.exports = 2;' > a.js; echo 'test("is two", () => assert.equal(require("./a"), 2));' >> a.test.js`,
    ),
  ];
  w.agent.review = ({ prompt }) => [readNamedIn(prompt), answer({ approve: true, reason: "fine" })];

  expect((await w.run()).outcomes).toEqual(["landed"]);

  const { prompt } = w.sessions("review")[0];
  expect(prompt).toContain("1 == 2");
  expect(prompt).not.toMatch(/old case \d/);
  expect(w.heard()).toContain("old case 59");
});
