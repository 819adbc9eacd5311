import { expect, test } from "vitest";
import { revisionPrompt } from "../../../../src/engine/phases/build/prompt.ts";

const promptFor = (cause) =>
  revisionPrompt(
    { task: { title: "Count" }, clones: { work: { dir: "/clone" } } },
    { from: { fault: { cause, reason: "wrong", detail: "Three is missing" } } },
    [],
  );

test("a revision's commit message is for the whole change, except where it is added to a pull request", () => {
  expect(promptFor("review")).toContain("the change as a whole");
  expect(promptFor("pull")).toContain("what this revision changes");
  expect(promptFor("pull")).not.toContain("the change as a whole");
});
