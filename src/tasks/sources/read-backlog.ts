import { join } from "node:path";
import { mergeBase } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { pendingBoxes, withPending } from "../../project/bookkeeping/pending-boxes.ts";
import type { BranchPosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { parseBacklogs, type BacklogFile, type BacklogItem } from "./backlog.ts";
import { withAdditions, withOwnChanges } from "./own-changes.ts";

/** The backlog in the places where it differs from the last commit of `branch`. */
export interface BacklogCopies {
  /** The tip's, with what waits on the bookkeeping branch. Undefined where `saved` follows straight from the tip. */
  pending?: BacklogItem[];
  /** That, with the changes in the owner's checkout. */
  saved: BacklogItem[];
  /** The files that differ from the tip's. */
  editedFiles: string[];
}

/** Steps are included. An old feature branch must not bring back finished work, so only its own changes count. */
export async function readBacklog(project: Project, position: BranchPosition): Promise<BacklogCopies> {
  const { root, config } = project;
  const { tip, local, onBranch } = position;
  const fork = onBranch && tip === local ? tip : ((await mergeBase(root, "HEAD", tip)) ?? tip);
  const copies: Record<"saved" | "fork" | "tip", BacklogFile[]> = { saved: [], fork: [], tip: [] };
  const editedFiles: string[] = [];
  let hasPending = false;
  for (const file of config.backlog) {
    const pending = await pendingBoxes(project, file, position);
    const [atFork, atTip] = await fileAt(root, file, [fork, tip]);
    const saved = readIfExists(join(root, file));
    if (saved && !atFork?.equals(saved)) editedFiles.push(file);
    hasPending ||= pending.length > 0;
    copies.saved.push({ file, bytes: withPending(saved, file, pending) });
    copies.fork.push({ file, bytes: withPending(atFork, file, pending) });
    copies.tip.push({ file, bytes: withPending(atTip, file, pending) });
  }
  const inCheckout = parseBacklogs(copies.saved);
  const saved = editedFiles.length > 0 ? withAdditions(parseBacklogs(copies.fork), inCheckout) : inCheckout;
  if (onBranch && fork === tip)
    return { saved, editedFiles, pending: hasPending ? parseBacklogs(copies.tip) : undefined };
  const pending = parseBacklogs(copies.tip);
  return { pending, editedFiles, saved: withOwnChanges(pending, parseBacklogs(copies.fork), saved) };
}
