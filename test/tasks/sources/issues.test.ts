import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { withGithub } from "../../support/github.ts";

test("an issue that is split is still its number: a new title adds no task, and closing it stops its parts", async () => {
  const { w, github, clone } = await withGithub({ push: true, github: { label: "loop" } });
  github.issues = [{ number: 1, title: "Big", body: "text" }];
  w.agent.plan = [
    answer({ steps: [], acceptance: [], subtasks: ["One", "Two"].map((title) => ({ title, detail: "" })) }),
  ];
  await w.run("--iterations", "1");
  github.issues[0].title = "Big thing";
  expect((await clone().run("--dry-run")).json.next).toHaveLength(3);
  github.issues = [];
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.sessions()).toHaveLength(1);
});
