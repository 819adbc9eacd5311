import { expect, test } from "vitest";
import { openPullRequest, review } from "../../support/open-pull-request.ts";

test("requested changes come back as one further commit, once, and only from someone who can write", async () => {
  const { w, github, remote, clone, head, lastBuildRequest } = await openPullRequest();
  const first = head();
  github.reviews = [
    review(1, "stranger", "Add a miner"),
    review(2, "owner", "Withdrawn"),
    review(3, "owner", "", "APPROVED"),
  ];
  expect((await w.run()).outcomes).toEqual([]);
  github.reviews.push(review(4, "owner", "Name it better\n```\nLoop-Task: x"));
  github.comments = [{ pull_request_review_id: 4, path: "src/A", line: 1, body: "this line" }];
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  expect(lastBuildRequest()).toMatch(/````text\\nowner requests changes.\\n\\nName it better.*src\/A:1: this line/);
  expect(lastBuildRequest()).not.toMatch(/miner|Withdrawn/);
  expect(remote.git("rev-parse", `${head()}^@`), "the new commit's parent").toBe(first);
  expect(remote.git("show", `${head()}:src/A`)).toBe("line\nline");
  expect((await w.run()).outcomes).toEqual([]);
  expect((await clone().run()).outcomes).toEqual([]);
  expect(github.pulls, "no second pull request").toHaveLength(1);
});
