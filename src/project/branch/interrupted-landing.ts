import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Project } from "../project.ts";
import { changedPaths } from "../../adapters/git/diff.ts";
import { stageIfAsIn } from "../../adapters/git/index-file.ts";
import { ownGitDirOf } from "../../adapters/git/worktree.ts";
import { requirePosition } from "./position.ts";

/** A lock made this soon after a landing began, and still there, is taken to be that landing's. */
const LANDING_WINDOW_MS = 3000;
const LOCK_WAIT_MS = 3000;

/** Only loop writes the `loop/…` branches, so with the run lock held, a lock on one is stale. */
export function removeOwnLocks({ gitDir }: Project): void {
  const folder = join(gitDir, "refs/heads");
  // With reftable, this is a file.
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return;
  const own = readdirSync(folder, { withFileTypes: true }).filter(
    (entry) => entry.isDirectory() && /^loop(-kept[-\d]*)?$/.test(entry.name),
  );
  for (const path of own.map(({ name }) => join(folder, name))) {
    for (const name of readdirSync(path, { recursive: true, encoding: "utf8" }))
      if (name.endsWith(".lock")) rmSync(join(path, name), { force: true });
  }
}

/**
 * Repairs the user's checkout after git itself was killed during a fast-forward, as by a power cut: removes the locks
 * that it left, and stages the files that it had already written, so that the landing can go through.
 */
export async function finishFastForward(
  project: Project,
  { from, commit, at }: { from: string; commit: string; at: number },
): Promise<void> {
  const { worktree } = await requirePosition(project);
  const ownDir = worktree && (await ownGitDirOf(worktree));
  const locks = [
    join(project.gitDir, "refs/heads", `${project.branch}.lock`),
    ...(ownDir ? ["index.lock", "HEAD.lock", "ORIG_HEAD.lock"].map((name) => join(ownDir, name)) : []),
  ];
  const landingLocks = (): string[] =>
    locks.filter((lock) => {
      const made = statSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? 0;
      return made > at - 20 && made < at + LANDING_WINDOW_MS;
    });
  // The dead run's git may be alive still, and about to finish.
  for (const start = Date.now(); landingLocks().length > 0 && Date.now() - start < LOCK_WAIT_MS;) await sleep(50);
  for (const lock of landingLocks()) rmSync(lock, { force: true });

  if (!worktree || (await requirePosition(project)).local !== from) return;
  for (const path of await changedPaths(worktree, from, commit)) await stageIfAsIn(worktree, commit, path);
}
