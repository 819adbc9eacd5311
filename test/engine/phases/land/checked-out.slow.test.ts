import { join } from "node:path";
import { expect, test } from "vitest";
import { withGithub } from "../../../support/github.ts";
import { BACKLOG, backlog, LOG, world } from "../../../support/world.ts";

async function proposalCheckedOut(config) {
  const w = await world({ config: { land: "branch", ...config }, files: { [BACKLOG]: backlog("Add a") } });
  const remote = config.push && w.addRemote();
  const { branch } = (await w.run()).json.iterations[0];
  const worktree = join(w.dir, "review");
  w.git("worktree", "add", "-q", worktree, branch);
  await w.loop("revise", "Add a", "Once more");
  return { w, remote, branch, worktree, before: w.git("rev-parse", branch) };
}

test("a revision is held while its proposal is checked out, and goes on once the branch is free", async () => {
  const { w, branch, worktree, before } = await proposalCheckedOut({});

  expect((await w.run()).outcomes).toEqual(["held"]);
  expect(w.git("rev-parse", branch)).toBe(before);
  expect(w.git("-C", worktree, "status", "--porcelain")).toBe("");
  expect((await w.run()).outcomes, "a run at which nothing has changed").toEqual([]);
  const { needs } = (await w.loop("status", "--json")).json;
  expect(needs).toMatchObject([{ kind: "held", command: expect.stringMatching(/review'? switch --detach$/) }]);

  const sessions = w.sessions().length;
  w.git("-C", worktree, "switch", "--detach");
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  expect(w.git("show", `${branch}:src/add-a.txt`)).toBe("done\ndone");
  expect(w.sessions()).toHaveLength(sessions);
});

test("with a remote the revision is pushed, and the local branch catches up once it is free", async () => {
  const { w, remote, branch, worktree, before } = await proposalCheckedOut({ push: true });

  expect((await w.run()).outcomes).toEqual(["proposed"]);
  expect(remote.git("show", `${branch}:src/add-a.txt`)).toBe("done\ndone");
  expect(w.git("rev-parse", branch)).toBe(before);

  w.git("-C", worktree, "switch", "--detach");
  await w.run();
  expect(w.git("rev-parse", branch)).toBe(remote.git("rev-parse", branch));
});

test("entries reach the log's pull request while `loop/log` is checked out, also after an outage", async () => {
  const { w, remote } = await withGithub({ land: "pr" });
  const intervene = (title) => w.loop("intervene", title, "--context", "c", "--action", "a", "--re-automatable", "no");
  await intervene("First");
  w.git("worktree", "add", "-q", join(w.dir, "review"), "loop/log");
  const before = w.git("rev-parse", "loop/log");

  w.git("remote", "set-url", "origin", join(w.dir, "missing.git"));
  await intervene("Second");
  expect(Object.keys(await w.states())).toEqual(["First", "Second"]);
  w.git("remote", "set-url", "origin", remote.path);
  await w.run();

  expect(remote.git("show", `loop/log:${LOG}`)).toMatch(/First[^]*Second/);
  expect(w.git("rev-parse", "loop/log")).toBe(before);
});
