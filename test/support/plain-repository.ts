import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { vi } from "vitest";
import { cloneAt, resetClone } from "../../src/adapters/clones/clone.ts";
import { findRepository } from "../../src/adapters/git/repository.ts";
import { scratch } from "./world.ts";

/** Keeps git from reading the user's and the system's config, and gives it an identity. */
export function isolateGit() {
  vi.stubEnv("GIT_CONFIG_GLOBAL", "/dev/null");
  vi.stubEnv("GIT_CONFIG_NOSYSTEM", "1");
  for (const who of ["AUTHOR", "COMMITTER"]) {
    vi.stubEnv(`GIT_${who}_NAME`, "Test User");
    vi.stubEnv(`GIT_${who}_EMAIL`, "test@example.com");
  }
}

export function folder(dir) {
  const sh = (line) => execFileSync("sh", ["-ec", line], { cwd: dir, encoding: "utf8", stdio: "pipe" }).trimEnd();
  const write = (files) => {
    for (const [path, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(join(dir, path)), { recursive: true });
      fs.writeFileSync(join(dir, path), content);
    }
  };
  return {
    dir,
    sh,
    write,
    read: (path) => fs.readFileSync(join(dir, path), "utf8"),
    has: (path) => fs.existsSync(join(dir, path)),
    head: () => sh("git rev-parse HEAD"),
    commit(files) {
      write(files);
      return sh(`git add --sparse ${Object.keys(files).join(" ")}; git commit -qm Change; git rev-parse HEAD`);
    },
  };
}

export function repository(line = "git init -q -b main") {
  const user = folder(join(scratch(), "50%f of it"));
  fs.mkdirSync(user.dir);
  user.sh(line);
  return user;
}

export async function cloneOf(user, commit = user.head(), base = commit) {
  const repo = { ...(await findRepository(user.dir)), cacheDir: join(dirname(user.dir), "cache") };
  const clone = cloneAt(repo, 0, "work");
  await resetClone(clone, commit, base);
  return { ...clone, ...folder(clone.dir) };
}

export function commitOffMain(user, files) {
  user.sh("git checkout -q --detach");
  const commit = user.commit(files);
  user.sh("git checkout -qf main");
  return commit;
}
