import { expect, test } from "vitest";
import { withGithub } from "../../support/github.ts";
import { entry, LOG } from "../../support/world.ts";
import { intervene, headings } from "./commands.ts";

test("the bookkeeping pull request is made mergeable again after a teammate appends", async () => {
  const { w, remote, clone } = await withGithub({ land: "pr" }, { [LOG]: entry("Old") });
  await intervene(w, "A");
  clone().push({ [LOG]: entry("Old") + entry("Theirs") });
  await w.run();
  expect(headings(remote)).toEqual(["Old", "Theirs", "A"]);
  expect(remote.git("merge-base", "main", "loop/log")).toEqual(remote.git("rev-parse", "main"));
});
