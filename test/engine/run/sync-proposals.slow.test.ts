import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { withGithub } from "../../support/github.ts";
import { openPullRequest, review } from "../../support/open-pull-request.ts";
import { BACKLOG, backlog } from "../../support/world.ts";

test("failed checks are answered with their output, by any clone, within `limits.revisions`", async () => {
  const { w, github, remote, clone, head, lastBuildRequest } = await openPullRequest();
  const failChecks = () =>
    (github.checks[head()] = [
      { id: 9, name: "e2e", conclusion: "failure", output: { summary: "2 red" }, app: { slug: "github-actions" } },
    ]);
  for (const machine of [clone(), w]) {
    failChecks();
    expect((await machine.run()).outcomes).toEqual(["proposed"]);
    expect(lastBuildRequest()).toMatch(/e2e.*2 red.*Error: the log of the job/);
  }
  failChecks();
  expect(await clone().run()).toMatchObject({ outcomes: [], stderr: expect.stringContaining("left to a person") });
  expect(remote.git("show", `${head()}:src/A`)).toBe("line\nline\nline");
  expect(remote.git("show", `${head()}:${BACKLOG}`)).toBe("- [x] A");
});

test("a conflict goes to the builder, but one between ticks costs no session", async () => {
  const { w, github, remote, clone, squash, head, lastBuildRequest } = await openPullRequest(["A", "B"]);
  const isMergeable = () => remote.git("merge-base", "main", head(1)) === remote.git("rev-parse", "main");
  squash(github.pulls[0]);
  expect((await w.run()).json).toMatchObject({ iterations: [{ outcome: "proposed" }], costUsd: 0 });
  expect(isMergeable(), "the pull request is mergeable").toBe(true);
  clone().push({ "src/B": "theirs\n" });
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  expect(isMergeable(), "the pull request is mergeable").toBe(true);
  expect(lastBuildRequest()).toContain("conflict markers");
  expect(remote.git("show", `${head(1)}:src/B`)).toBe("theirs\nline\nline");
});

test("what a person has pushed stays, also where the agent may not go, and a rebase keeps the answer", async () => {
  const { w, github, remote, clone, head } = await openPullRequest();
  const theirs = { ".github/workflows/ci.yml": "name: fixed\n", [BACKLOG]: "- [x] A\n- [ ] Follow up\n" };
  clone().push(theirs, github.pulls[0].head);
  clone().push({ "other.txt": "main moves\n" });
  github.reviews.push(review(1, "owner", "Once more"));
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  const { git } = clone();
  git("rebase", "-q", "main", head());
  for (const [path, content] of Object.entries({ ...theirs, "src/A": "line\nline\n" })) {
    expect(`${remote.git("show", `${head()}:${path}`)}\n`).toBe(content);
    expect(`${git("show", `HEAD:${path}`)}\n`).toBe(content);
  }
});

test("a pull request that is closed while it is revised does not come back, until it is reopened", async () => {
  const { w, github, clone, head } = await openPullRequest();
  const first = head();
  github.reviews.push(review(1, "owner", "Once more"));
  w.agent.review = [
    () => {
      github.pulls[0].state = "closed";
      return answer({ approve: true, reason: "fine" });
    },
  ];
  expect((await w.run()).outcomes).toEqual(["held"]);
  expect((await w.run()).outcomes).toEqual([]);
  expect((await clone().run()).outcomes).toEqual([]);
  expect(head()).toBe(first);
  expect(github.pulls, "no second pull request").toHaveLength(1);
  github.pulls[0].state = "open";
  expect((await w.run()).json).toMatchObject({ iterations: [{ outcome: "proposed" }], costUsd: 0 });
});

test("an answer that fails is tried again from the proposal, and then escalated", async () => {
  const { w, github } = await openPullRequest(["A"], { limits: { revisions: 1 } });
  github.reviews.push(review(1, "owner", "Name it better"));
  w.agent.review = [answer({ approve: false, reason: "no good" })];
  expect((await w.run()).outcomes).toEqual(["failed", "escalated"]);
  expect(w.sessions("plan").at(-1).prompt).toContain("Name it better");
});

test("a fresh clone answers for a task that no file lists, and `revise` takes a branch that was rebased", async () => {
  const { w, github, remote, clone, head } = await openPullRequest([]);
  await w.run("--task", "A");
  const other = clone();
  other.push({ "other.txt": "main moves\n" });
  other.git("rebase", "-q", "main", head());
  other.git("push", "-qf", "origin", `HEAD:${github.pulls[0].head}`);
  await w.loop("revise", "A", "Once more");
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  github.reviews.push(review(1, "owner", "And again"));
  expect((await clone().run()).outcomes).toEqual(["proposed"]);
  expect(remote.git("show", `${head()}:src/A`)).toBe("line\nline\nline");
});

test("partial landings that are squashed are still counted, and the planner is told what remains", async () => {
  const { w, github, squash } = await withGithub({ land: "pr", review: true }, { [BACKLOG]: backlog("A") });
  w.agent.review = [answer({ approve: true, reason: "fine", remaining: ["the other half"] })];
  const outcomes = [];
  for (let round = 0; round < 4; round++) {
    if (round > 0) squash(github.pulls.at(-1));
    outcomes.push(...(await w.run()).outcomes);
  }
  expect(outcomes).toEqual(["proposed", "proposed", "proposed", "escalated"]);
  expect(w.sessions("plan")[1].prompt).toContain("the other half");
});
