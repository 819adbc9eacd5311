import { join } from "node:path";
import { mergeBase } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { pendingBoxes, withPending } from "../../project/bookkeeping/pending-boxes.ts";
import type { BranchPosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { parseBacklogs, type BacklogFile, type BacklogItem } from "./backlog.ts";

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
  const saved = parseBacklogs(copies.saved);
  if (onBranch && fork === tip)
    return { saved, editedFiles, pending: hasPending ? parseBacklogs(copies.tip) : undefined };
  const pending = parseBacklogs(copies.tip);
  return { pending, editedFiles, saved: withOwnChanges(config.backlog, pending, parseBacklogs(copies.fork), saved) };
}

/** The tip's boxes, with those titles replaced that the checkout has changed since the fork. */
function withOwnChanges(files: string[], tip: BacklogItem[], fork: BacklogItem[], saved: BacklogItem[]): BacklogItem[] {
  const byKey = (items: BacklogItem[]): Map<string, BacklogItem[]> => groupBy(items, ({ key }) => key);
  const [atTip, before, now] = [byKey(tip), byKey(fork), byKey(saved)];
  const texts = (items: BacklogItem[] = []): string => items.map(({ box }) => box.wording.version).join();
  const open = (items: BacklogItem[] = []): number => items.filter(({ done }) => !done).length;

  const items = [...new Set([...atTip.keys(), ...now.keys()])].flatMap((key) => {
    const closed = open(before.get(key)) - open(now.get(key));
    if (texts(before.get(key)) !== texts(now.get(key)) || closed < 0) {
      const supersedes = before.get(key)?.map(({ box }) => box.wording.version);
      return (now.get(key) ?? []).map((item) => ({ ...item, supersedes }));
    }
    // A tick alone brings back none of the checkout's older text.
    let left = open(atTip.get(key)) - open(now.get(key));
    const { mark = "ticked" } = now.get(key)?.findLast(({ done }) => done)?.listed ?? {};
    return (atTip.get(key) ?? []).map((item) =>
      closed > 0 && !item.done && left-- > 0
        ? { ...item, done: true, overtaken: mark === "skipped" || undefined, listed: { ...item.listed, mark } }
        : item,
    );
  });
  return items.sort((a, b) => files.indexOf(a.file) - files.indexOf(b.file) || a.index - b.index);
}
