import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { readChanges } from "../../../src/adapters/git/changes.ts";
import { applyCommit, resetClone } from "../../../src/adapters/clones/clone.ts";
import { optionalProgram } from "../../support/servers.ts";
import { FAKE_TOKEN } from "../../support/world.ts";
import { cloneOf, commitOffMain, isolateGit, repository } from "../../support/plain-repository.ts";

isolateGit();

const hasLfs = optionalProgram("git-lfs");

test.runIf(hasLfs)(
  "LFS files have content where the user has it, and nothing that they skipped is fetched",
  async () => {
    const upstream = repository("git init -q -b main; git lfs install --local");
    const files = { "pulled.bin": "pulled\n", "skipped.bin": "skipped\n", "pruned.bin": "pruned\n" };
    const base = upstream.commit({ ".gitattributes": "*.bin filter=lfs -text\n", ...files });
    fs.symlinkSync(upstream.dir, join(dirname(upstream.dir), "up"));
    const user = repository(`git clone -q file://${dirname(upstream.dir)}/up .; git lfs install --local --skip-smudge`);
    user.sh("git lfs pull -I pruned.bin; rm -r .git/lfs/objects; git lfs pull -I pulled.bin");
    user.sh("git config lfs.fetchexclude '*.bin'");
    const clone = await cloneOf(user);
    expect(clone.read("pulled.bin")).toBe("pulled\n");
    expect(clone.read("pruned.bin")).toBe("pruned\n");
    expect(clone.read("skipped.bin")).toBe(user.read("skipped.bin"));
    expect(clone.read("skipped.bin")).toMatch(/^version /);
    expect(clone.sh("echo x > pulled.bin; git checkout -q pulled.bin; git status --porcelain; cat pulled.bin")).toBe(
      "pulled",
    );

    const work = commitOffMain(user, { "new.bin": FAKE_TOKEN });
    expect(await readChanges(user.dir, base, work)).toMatchObject([{ path: "new.bin", after: FAKE_TOKEN }]);
    await applyCommit(clone, work);
    expect(clone.read("new.bin")).toBe(FAKE_TOKEN);

    const fetched = upstream.commit({ "fetched.bin": "fetched\n" });
    user.sh("git config --unset lfs.fetchexclude; git lfs install --local --force; git fetch -q");
    await resetClone(clone, fetched);
    expect(clone.read("fetched.bin")).toBe("fetched\n");
    expect(clone.read("skipped.bin")).toBe(user.read("skipped.bin"));
  },
);
