import { join } from "node:path";
import { CONFIG_FILE, LOG_FILE, SETTINGS_FILE } from "../../model/config/paths.ts";
import { usesRemote } from "../../model/config/schema.ts";
import { changedPaths } from "../../adapters/git/diff.ts";
import { isAncestor, listCommits } from "../../adapters/git/history.ts";
import { listRefs, resolveRef } from "../../adapters/git/refs.ts";
import { sharedGitDirOf } from "../../adapters/git/worktree.ts";
import { readCache, replaceFile } from "../../lib/files/files.ts";
import { UserError } from "../../lib/text/errors.ts";
import type { Project } from "../project.ts";
import { trackingRef } from "../remote.ts";
import { landingMode } from "../../model/config/landing/modes.ts";

/** The commits that `branch` points at, and where it is checked out. */
export interface BranchPosition {
  /** The commit to build on and land on. */
  tip: string;
  /** The local branch; it differs from `tip` only when a remote is in use. */
  local: string;
  /** Is `branch` what the user's checkout has checked out? */
  onBranch: boolean;
  /** The worktree that has `branch` checked out, if any. */
  worktree: string | undefined;
  /** The branch that holds log changes in `pr` mode, unless it is merged. `rejected` are heads whose pull request was closed. */
  bookkeeping: { local?: string; remote?: string; rejected: string[] };
}

export const BOOKKEEPING_BRANCH = "loop/log";
/** Stands in for the local bookkeeping branch while that is checked out. Git would read `refs/loop/log` as its name. */
export const BOOKKEEPING_STAND_IN = "refs/loop/bookkeeping";

export const STANDING_FILE = "loop/standing.json";

/** The heads of the bookkeeping branch whose pull request is merged or closed, as GitHub last said. */
export interface Ended {
  heads: string[];
  merged: boolean;
}

const OWN_FILES = [CONFIG_FILE, LOG_FILE, SETTINGS_FILE, ".gitattributes"];

/** Undefined while the branch does not exist. */
export async function findPosition(project: Project): Promise<BranchPosition | undefined> {
  const localRef = `refs/heads/${project.branch}`;
  const remoteRef = trackingRef(project, project.branch);
  const bookkeepingRefs = landingMode(project).writesToBranch
    ? []
    : [`refs/heads/${BOOKKEEPING_BRANCH}`, trackingRef(project, BOOKKEEPING_BRANCH)];
  const refs = await listRefs(project.root, [localRef, remoteRef, BOOKKEEPING_STAND_IN, ...bookkeepingRefs]);
  if (bookkeepingRefs.length > 0 && refs.some(({ name }) => name === BOOKKEEPING_STAND_IN))
    bookkeepingRefs[0] = BOOKKEEPING_STAND_IN;
  const branch = refs.find(({ name }) => name === localRef);
  if (!branch) return undefined;
  const { commit: local, isCurrent, worktree } = branch;
  const remote = usesRemote(project) ? refs.find(({ name }) => name === remoteRef)?.commit : undefined;
  const tip = remote && !(await onlyOwnFilesAhead(project, local, remote)) ? remote : local;
  const { heads = [], merged = false } = (bookkeepingRefs.length > 0 ? readEnded(project) : undefined) ?? {};
  const [bookkeepingLocal, bookkeepingRemote] = bookkeepingRefs.map(
    (ref) => refs.find(({ name, commit }) => name === ref && !(merged && heads.includes(commit)))?.commit,
  );
  return {
    bookkeeping: { local: bookkeepingLocal, remote: bookkeepingRemote, rejected: heads },
    tip,
    local,
    onBranch: isCurrent,
    worktree: worktree && (isCurrent || !(await belongsToAnotherRepository(project, worktree))) ? worktree : undefined,
  };
}

export async function requirePosition(project: Project): Promise<BranchPosition> {
  const position = await findPosition(project);
  if (position) return position;
  if (!(await resolveRef(project.root, "HEAD"))) {
    throw new UserError("This repository has no commits.", 'Make the first one: git add -A && git commit -m "Start"');
  }
  throw new UserError(
    `There is no local branch "${project.branch}".`,
    `Create it, or set \`branch\` in ${CONFIG_FILE} to the branch that work should land on.`,
  );
}

export function readEnded({ gitDir }: Project): Ended | undefined {
  return (readCache(join(gitDir, STANDING_FILE)) as { ended?: Ended } | undefined)?.ended;
}

/** Hold the branch lock, and update the outbox first: the second release kept its sections in this file. */
export function saveEnded({ gitDir }: Project, ended: Ended | undefined): void {
  replaceFile(join(gitDir, STANDING_FILE), JSON.stringify({ ended }), join(gitDir, "loop"));
}

/** A copy of a repository still lists the linked worktrees of the original. */
async function belongsToAnotherRepository({ gitDir }: Project, worktree: string): Promise<boolean> {
  const owner = await sharedGitDirOf(worktree);
  return owner !== undefined && owner !== gitDir;
}

/** Unpushed commits are published along with a task only when they touch nothing but loop's own files. */
async function onlyOwnFilesAhead({ root, config }: Project, local: string, remote: string): Promise<boolean> {
  if (local === remote) return true;
  if (!landingMode({ config }).writesToBranch || !(await isAncestor(root, remote, local))) return false;
  const commits = await listCommits(root, `${remote}..${local}`);
  for (const commit of commits) {
    const paths = await changedPaths(root, `${commit}^`, commit).catch(() => [""]);
    if (!paths.every((path) => OWN_FILES.includes(path) || config.backlog.includes(path))) return false;
  }
  return true;
}
