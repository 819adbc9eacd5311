import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, bash } from "../../../../src/cli/demo/scripted-model.ts";
import { commitThen } from "../../../support/phase-scripts.ts";
import { backlog, BACKLOG, entry, LOG, world } from "../../../support/world.ts";

test("work is held while the user's edits are in the way, and then lands at no cost", async () => {
  const w = await world({ config: { review: true }, agent: { build: [bash("echo two >> src/app.txt")] } });
  w.write("src/app.txt", "mine\n");
  expect(await w.run("--task", "Extend")).toMatchObject({ code: 0, outcomes: ["held"] });
  expect(w.read("src/app.txt")).toBe("mine\n");
  const requests = w.requests.length;
  expect(await w.run()).toMatchObject({
    outcomes: [],
    stderr: expect.stringContaining("commit or stash your changes to src/app.txt"),
  });

  w.git("checkout", "--", "src/app.txt");
  w.commit({ "other.txt": "x" });
  expect((await w.run()).json).toMatchObject({ iterations: [{ outcome: "landed" }], costUsd: 0 });
  expect(w.requests).toHaveLength(requests);
  expect(w.read("src/app.txt")).toBe("one\ntwo\n");
});

test("uncommitted work stays as it is, and an uncommitted backlog is worked and ticked in place", async () => {
  const w = await world({ files: { "notes.txt": "a\n", [BACKLOG]: "" } });
  w.write("notes.txt", "staged\n");
  w.git("add", "notes.txt");
  w.write("notes.txt", "unstaged\n");
  w.write("src/mine.txt", "BROKEN\n");
  w.write(BACKLOG, backlog("Fresh idea"));
  const status = w.git("status", "--porcelain");

  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.git("status", "--porcelain")).toBe(status);
  expect(w.read("notes.txt")).toBe("unstaged\n");
  expect(w.git("show", ":notes.txt")).toBe("staged");
  expect(w.read(BACKLOG)).toBe("- [x] Fresh idea\n");
  expect(w.git("show", `main:${BACKLOG}`)).toBe("");
});

test("with the user on another branch, work lands on main and is not done twice", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One", "Two") } });
  w.git("checkout", "-q", "-b", "feature");
  w.commit({ [BACKLOG]: `${backlog("One", "Two")}  with detail of its own\n` });
  const head = w.git("rev-parse", "HEAD");
  await w.run();
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.landed()).toEqual(["One", "Two"]);
  expect(w.git("rev-parse", "HEAD")).toBe(head);
  expect(w.exists("src/one.txt")).toBe(false);
  expect(w.git("show", `main:${BACKLOG}`)).toBe("- [x] One\n- [x] Two");
});

test("a commit to main during the build or the review is built upon, and the result is gated", async () => {
  const w = await world({ config: { review: true } });
  w.agent.build = [commitThen(w, { "a.txt": "a" }, bash("echo x > src/x.txt"))];
  w.agent.review = [commitThen(w, { "b.txt": "b" }, answer({ approve: true, reason: "" }))];
  expect((await w.run("--task", "X")).outcomes).toEqual(["landed"]);
  expect(w.filesOn()).toEqual(expect.arrayContaining(["a.txt", "b.txt", "src/x.txt"]));
  expect(w.git("rev-list", "--merges", "main")).toBe("");
  expect(w.events("gate.ended").filter(({ where }) => where === "check")).toHaveLength(2);
});

test("work that is red only together with a new commit does not land", async () => {
  const w = await world({ config: { review: true, gates: { test: "! test -f a.txt -a -f src/x.txt" } } });
  w.agent.review = [commitThen(w, { "a.txt": "a" }, answer({ approve: true, reason: "" }))];
  expect((await w.run("--task", "X", "--iterations", "1")).outcomes).toEqual(["failed"]);
  expect(w.landed()).toEqual([]);
});

test("a conflict goes back to the agent on the new base, with its work", async () => {
  const w = await world({ config: { limits: { attempts: 1 } } });
  w.agent.build = ({ prompt }) =>
    prompt.includes("conflict markers")
      ? [bash("cat src/app.txt; printf 'theirs\\nours\\n' > src/app.txt")]
      : [commitThen(w, { "src/app.txt": "theirs\n" }, bash("echo ours > src/app.txt; echo kept > src/more.txt"))];
  expect((await w.run("--task", "Edit")).outcomes).toEqual(["interrupted", "landed"]);
  expect(w.heard()).toMatch(/<{7}.*\ntheirs\n={7}\nours/);
  expect(w.read("src/app.txt")).toBe("theirs\nours\n");
  expect(w.read("src/more.txt")).toBe("kept\n");
  expect(w.sessions("plan")).toHaveLength(1);
});

test('land: "branch" proposes once, and a squash merge counts as done in a fresh clone', async () => {
  const w = await world({ config: { land: "branch", push: true }, files: { [BACKLOG]: backlog("One") } });
  const remote = w.addRemote();
  const [{ outcome, branch, commit }] = (await w.run()).json.iterations;
  expect(outcome).toBe("proposed");
  expect(remote.git("rev-parse", branch)).toBe(commit);
  expect(w.landed()).toEqual([]);
  expect((await w.run()).outcomes).toEqual([]);
  rmSync(`${w.root}/.git/loop`, { recursive: true });
  expect((await w.run()).outcomes).toEqual([]);

  w.git("merge", "--squash", branch);
  w.git("commit", "-q", "--no-edit");
  w.git("push", "-q", "origin", "main", `:${branch}`);
  w.git("clone", "-q", remote.path, `${w.dir}/fresh`);
  expect((await w.start(["run", "--json"], { cwd: `${w.dir}/fresh` }).done).outcomes).toEqual([]);
  expect(remote.git("show", `main:${BACKLOG}`)).toBe("- [x] One");
  expect(w.sessions("build")).toHaveLength(1);
});

test("push builds on the remote's tip, and honours the log and backlog there", async () => {
  const w = await world({ config: { push: true } });
  const remote = w.addRemote();
  w.commit({ [BACKLOG]: backlog("Move DNS", "One"), [LOG]: entry("Move DNS") });
  w.git("push", "-q", "origin", "main");
  w.git("reset", "-q", "--hard", "HEAD^");
  expect((await w.run()).outcomes).toEqual(["blocked", "landed"]);
  expect(remote.git("rev-parse", "main")).toBe(w.git("rev-parse", "main"));
  expect(remote.git("show", `main:${BACKLOG}`)).toContain("- [x] One");
});

test("push does not publish the user's unpushed work, and a refused push holds the task", async () => {
  const w = await world({ config: { push: true } });
  const remote = w.addRemote();
  w.commit({ "private.txt": "not yet" });
  w.write("../remote.git/hooks/pre-receive", "#!/bin/sh\necho protected branch >&2; exit 1\n");
  expect((await w.run("--task", "One")).json.iterations).toMatchObject([
    { outcome: "held", reason: expect.stringContaining("protected branch") },
  ]);
  rmSync(`${remote.path}/hooks/pre-receive`);
  expect((await w.run()).json).toMatchObject({ iterations: [{ outcome: "landed" }], costUsd: 0 });
  expect(w.filesOn("origin/main")).toContain("src/one.txt");
  expect(w.filesOn("origin/main")).not.toContain("private.txt");
  expect(w.read("private.txt")).toBe("not yet");
});

test("submodules are present in the clones", async () => {
  const library = await world({ files: { "lib.txt": "shared" } });
  const w = await world({ config: { gates: { test: "grep -q shared vendor/lib/lib.txt" } } });
  w.git("-c", "protocol.file.allow=always", "submodule", "add", "-q", library.root, "vendor/lib");
  w.commit({ [BACKLOG]: backlog("One", "Two") });
  expect((await w.run()).outcomes).toEqual(["landed", "landed"]);
  expect(w.git("show", "--name-only", "--format=", "main")).toBe(`${BACKLOG}\nsrc/two.txt`);
  expect(w.git("status", "--porcelain")).toBe("");
});

test("a person's commit on held work lands with it, and their branch is left alone", async () => {
  const w = await world({ agent: { build: [bash("echo >> gate.sh")] } });
  const [{ branch }] = (await w.run("--task", "One")).json.iterations;
  w.git("checkout", "-q", branch);
  w.commit({ "src/fix.txt": "mine" }, "My fix");
  w.git("checkout", "-q", "main");
  w.commit({ "other.txt": "x" });
  expect((await w.loop("land", "--json")).outcomes).toEqual(["landed"]);
  expect(w.read("src/fix.txt")).toBe("mine");
  expect(w.git("log", "-1", "--format=%s", branch)).toBe("My fix");
});

test("work is held while main is being rebased in another worktree", async () => {
  const w = await world();
  w.commit({ "a.txt": "a" });
  w.git("checkout", "-q", "-b", "feature");
  w.git("worktree", "add", "-q", `${w.dir}/linked`, "main");
  expect(() => w.git("-C", `${w.dir}/linked`, "rebase", "--exec", "false", "HEAD^")).toThrow();
  expect((await w.run("--task", "One")).json.iterations).toMatchObject([
    { outcome: "held", reason: "main is being rebased" },
  ]);
});

test("a proposal whose branch was deleted is built again only when asked for", async () => {
  const w = await world({ config: { land: "branch" }, files: { [BACKLOG]: backlog("One") } });
  w.git("branch", "-D", (await w.run()).json.iterations[0].branch);
  expect(await w.run()).toMatchObject({ outcomes: [], stderr: expect.stringContaining("which is gone") });
  expect((await w.run("--task", "One")).outcomes).toEqual(["proposed"]);
});
