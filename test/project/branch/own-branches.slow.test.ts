import { execSync } from "node:child_process";
import { expect, test } from "vitest";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("work lands beside a branch named loop, here and on the remote", async () => {
  const w = await world({ config: { push: true }, files: { [BACKLOG]: backlog("One") } });
  w.git("branch", "loop");
  const remote = w.addRemote();

  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.events("committed")[0].work.branch).toMatch(/^loop-kept\//);
  expect(remote.git("rev-parse", "main")).toBe(w.git("rev-parse", "main"));
  expect(w.git("branch", "--format=%(refname:short)")).toBe("loop\nmain");
});

test("where proposals need the name, a run stops before any session with a command that works", async () => {
  const w = await world({ config: { land: "branch", push: true }, files: { [BACKLOG]: backlog("One") } });
  const remote = w.addRemote();
  w.git("branch", "loop/kept");
  remote.git("branch", "loop", "main");

  for (const blocker of ['"loop/kept" is', '"loop" on origin is']) {
    const { code, stderr } = await w.run();
    expect(code).toBe(2);
    expect(stderr).toContain(`${blocker} in the way`);
    execSync(/Rename it: (.*)/.exec(stderr)[1], { cwd: w.root, env: w.env, stdio: "pipe" });
  }
  expect(w.sessions()).toEqual([]);
  expect((await w.run()).outcomes).toEqual(["proposed"]);
});
