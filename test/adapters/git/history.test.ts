import { expect, test } from "vitest";
import { unlessGitFails } from "../../../src/adapters/git/errors.ts";
import { describeCommit, listCommits, pathsTouched } from "../../../src/adapters/git/history.ts";
import { readMessages, readSubjects } from "../../../src/adapters/git/history.ts";
import { world } from "../../support/world.ts";

function commit(w, message, files = {}) {
  for (const [path, text] of Object.entries(files)) w.write(path, text);
  w.git("add", "-A");
  w.git("commit", "-q", "--allow-empty", "--allow-empty-message", "-m", message);
  return w.git("rev-parse", "HEAD");
}

test("commits are chosen by path and by message, with both taken literally", async () => {
  const w = await world();
  const range = `${w.git("rev-parse", "HEAD")}..HEAD`;
  const first = commit(w, "First\n\nKey: a.b", { "[a].md": "1" });
  const second = commit(w, "", { "a.md": "1" });
  const third = commit(w, "Third\n\nKey: axb", { "[a].md": "2" });
  expect(await listCommits(w.root, range, { touching: "[a].md", oldestFirst: true })).toEqual([first, third]);
  expect(await listCommits(w.root, range, { touchingOtherThan: ["[a].md"] })).toEqual([second]);
  expect(await listCommits(w.root, range, { limit: 2, oldestFirst: true })).toEqual([second, third]);
  expect(await listCommits(w.root, range, { matching: "^Key: a.b$" })).toEqual([third, first]);
  expect(await readMessages(w.root, range, { containing: ["a.b"] })).toEqual([
    { commit: first, message: "First\n\nKey: a.b\n" },
  ]);
  expect(await readSubjects(w.root, range)).toEqual(["Third", "", "First"]);
  expect(await pathsTouched(w.root, range, { notMatching: "^Key: " })).toEqual(new Set(["a.md"]));
  expect(await pathsTouched(w.root, range)).toEqual(new Set(["a.md", "[a].md"]));
  expect(await describeCommit(w.root, first)).toEqual({
    commit: first,
    author: w.git("log", "-1", "--format=%an"),
    at: 1000 * Number(w.git("log", "-1", "--format=%ct", first)),
    subject: "First",
    body: "Key: a.b\n",
  });
  expect(await listCommits(w.root, "HEAD..HEAD")).toEqual([]);
  expect(await unlessGitFails(listCommits(w.root, "no-such-branch"))).toBeUndefined();
});
