import { chmodSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { resolveRef } from "../../../src/adapters/git/refs.ts";
import { fetchBranches, pushTo } from "../../../src/adapters/git/remote.ts";
import { world } from "../../support/world.ts";

test("a push can be fetched back, and a refusal starts with the remote's reason", async () => {
  const w = await world();
  const remote = { root: w.root, gitDir: join(w.root, ".git"), name: "far" };
  const bare = join(remote.gitDir, "far.git");
  w.git("init", "-q", "--bare", bare);
  w.git("remote", "add", "far", bare);
  const tip = w.git("rev-parse", "HEAD");
  await pushTo(remote, tip, "loop/one");
  w.git("update-ref", "-d", "refs/remotes/far/loop/one");
  await fetchBranches(remote, ["loop/*", "absent*"]);
  expect(await resolveRef(w.root, "refs/remotes/far/loop/one")).toBe(tip);

  mkdirSync(join(bare, "hooks"), { recursive: true });
  w.write(".git/far.git/hooks/pre-receive", "#!/bin/sh\necho Frozen; exit 1\n");
  chmodSync(join(bare, "hooks/pre-receive"), 0o755);
  await expect(pushTo(remote, tip, "loop/two")).rejects.toThrow(/^cannot push to far: remote: Frozen/);
});
