import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { openBuildClone } from "../../src/verify/gates/build-clone.ts";
import { cloneAt, resetClone } from "../../src/adapters/clones/clone.ts";
import { beginEdits } from "../../src/adapters/clones/gate-artifacts.ts";
import { findRepository } from "../../src/adapters/git/repository.ts";
import { storeFinished, storeUnfinished } from "../../src/adapters/clones/store-work.ts";
import { scratch } from "./world.ts";

const START = `mkdir src lib; seq 9 > src/a; echo b > src/b; echo c > lib/c; echo top > top; printf '*.log\\nout/\\n' > .gitignore`;

/** A repository made by `start`, and a clone of it in which `sh` plays the agent. */
export async function agentClone({ start = "", gateArtifacts = [], copied = [] } = {}) {
  const dir = scratch();
  const root = join(dir, "repo");
  fs.mkdirSync(root);
  fs.writeFileSync(join(dir, ".gitconfig"), "[user]\nname = T\nemail = t@example.com\n");
  vi.stubEnv("HOME", dir);
  vi.stubEnv("GIT_CONFIG_GLOBAL", join(dir, ".gitconfig"));
  onTestFinished(() => vi.unstubAllEnvs());
  const shIn = (cwd) => (script) =>
    execFileSync("sh", ["-ec", script], { cwd, env: { PATH: process.env.PATH, HOME: dir }, stdio: "pipe" })
      .toString()
      .trim();
  const user = shIn(root);
  const base = user(`git init -q -b main; ${START}\n${start}\ngit add -A; git commit -qm Start; git rev-parse HEAD`);
  const repo = { ...(await findRepository(root)), cacheDir: join(dir, "cache") };
  const clone = cloneAt(repo, 0, "work");
  await resetClone(clone, base);
  beginEdits(clone, gateArtifacts);
  const excluded = { copied, gateArtifacts };
  const buildClone = openBuildClone(clone, excluded, base);
  const changesIn = ({ tree }) =>
    user(`git diff-tree -r --name-status ${base} ${tree}`).replaceAll("\t", " ").split("\n").filter(Boolean);
  return {
    user,
    clone,
    buildClone,
    changesIn,
    sh: shIn(clone.dir),
    changes: async () => changesIn(await storeFinished(clone, excluded)),
    storeUnfinished: () => storeUnfinished(clone, excluded, base),
    leftOutNotice: async () => buildClone.describeLeftOut(await buildClone.snapshot()),
  };
}
