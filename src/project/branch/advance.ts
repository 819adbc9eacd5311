import { join } from "node:path";
import { usesRemote } from "../../model/config/schema.ts";
import { withLock } from "../../lib/files/lock.ts";
import { changedPaths } from "../../adapters/git/diff.ts";
import { isAncestor } from "../../adapters/git/history.ts";
import { fastForwardRef } from "../../adapters/git/refs.ts";
import { RemoteError } from "../../adapters/git/remote.ts";
import { fastForwardWorktree, uncommittedPaths } from "../../adapters/git/worktree.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { branchInUse } from "./operations-in-progress.ts";
import { requirePosition, type BranchPosition } from "./position.ts";
import { refusalOfBookkeeping } from "./pre-push.ts";
import type { Project } from "../project.ts";
import { fetchRemote, pushCommit } from "../remote.ts";

type Advance =
  | { kind: "done" }
  | { kind: "moved" }
  /** Something in the user's checkout is in the way. */
  | { kind: "obstructed"; reason: string }
  | PushFailure;

/** "refused": the remote answers, and it or a `pre-push` hook says no. Trying again will not help. */
export interface PushFailure {
  kind: "refused" | "unreachable";
  reason: string;
  /** What the owner can do, where it is the hook that refuses. */
  remedy?: string;
}

/** How git reports a connection that failed. The fetch after it may still get through, or use another address. */
const NETWORK_FAULT =
  /Could not resolve host|Failed to connect|Connection (refused|reset|timed out)|timeout reached|returned error: (429|5\d\d)/i;
const REJECTION = /\[(remote )?rejected\]/;

/** Loop's processes take turns at moving `branch` and editing the log and backlog. */
export function withBranchLock<T>(project: Project, work: () => Promise<T>): Promise<T> {
  return withLock(join(project.gitDir, "loop/branch.lock"), work);
}

/**
 * Fast-forwards `branch` from `from.tip` to `commit`: on the remote first, where one is in use. Hold the branch lock.
 * `push` is `tryPush` for work that the `pre-push` hook has accepted.
 */
export async function advance(
  project: Project,
  from: BranchPosition,
  commit: string,
  push = pushBookkeeping,
): Promise<Advance> {
  if (!usesRemote(project)) return advanceLocal(project, from, commit);
  const failure = await push(project, commit, project.branch);
  if (failure) {
    const { tip } = await requirePosition(project);
    if (tip === from.tip) return failure;
    // The push may have arrived although its answer did not.
    if (!(await isAncestor(project.root, commit, tip))) return { kind: "moved" };
  }
  await catchUp(project, { ...from, tip: commit });
  return { kind: "done" };
}

/** Pushes one of loop's own commits, if the `pre-push` hook accepts it. Hold the branch lock. */
export async function pushBookkeeping(
  project: Project,
  commit: string,
  branch: string,
): Promise<PushFailure | undefined> {
  const reason = await refusalOfBookkeeping(project, { commit, branch });
  return reason === undefined ? tryPush(project, commit, branch) : { kind: "refused", reason };
}

/** Pushes what the `pre-push` hook has accepted. If that fails, it fetches, to tell a refusal from a network fault. */
export async function tryPush(project: Project, commit: string, branch: string): Promise<PushFailure | undefined> {
  try {
    await pushCommit(project, commit, branch);
    return undefined;
  } catch (error) {
    if (!(error instanceof RemoteError)) throw error;
    const isReachable = await fetchRemote(project).then(
      () => REJECTION.test(error.message) || !NETWORK_FAULT.test(error.message),
      () => REJECTION.test(error.message),
    );
    return { kind: isReachable ? "refused" : "unreachable", reason: error.message };
  }
}

/** Fetches, and brings the local branch up to the remote's tip. False when it has diverged or the checkout is in the way. */
export async function pull(project: Project): Promise<boolean> {
  await fetchRemote(project);
  return withBranchLock(project, async () => catchUp(project, await requirePosition(project)));
}

async function catchUp(project: Project, position: BranchPosition): Promise<boolean> {
  if (position.local === position.tip) return true;
  if (!(await isAncestor(project.root, position.local, position.tip))) return false;
  return (await advanceLocal(project, position, position.tip)).kind === "done";
}

/** The user's uncommitted files that a change would overwrite. */
export async function filesInTheWay(position: BranchPosition, from: string, to: string): Promise<string[]> {
  if (!position.worktree) return [];
  const dirty = new Set(await uncommittedPaths(position.worktree));
  return (await changedPaths(position.worktree, from, to)).filter((path) => dirty.has(path));
}

async function advanceLocal(project: Project, from: BranchPosition, commit: string): Promise<Advance> {
  const ref = `refs/heads/${project.branch}`;
  // The user may have switched branches since `from` was read, and a merge goes to whatever is checked out.
  const position = await requirePosition(project);
  const { local, worktree } = position;
  const inUse = await branchInUse(project, position);
  if (inUse) return { kind: "obstructed", reason: inUse };
  if (local !== from.local) return { kind: "moved" };
  const { ok, stderr } = worktree
    ? await fastForwardWorktree(worktree, commit)
    : await fastForwardRef(project.root, ref, local, commit);
  if (ok) return { kind: "done" };
  if ((await requirePosition(project)).local !== local) return { kind: "moved" };
  const files = await filesInTheWay(from, local, commit).catch(() => []);
  const reason = files.length > 0 ? `uncommitted changes to ${files.join(", ")} are in the way` : oneLine(stderr);
  return { kind: "obstructed", reason: clip(reason, 400) };
}
