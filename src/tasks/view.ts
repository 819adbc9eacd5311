import { join } from "node:path";
import { BACKLOG_FILE } from "../config/paths.ts";
import { readIfExists } from "../files/files.ts";
import { askGit } from "../git/git.ts";
import { fileAt } from "../git/objects.ts";
import type { Log } from "../interventions/entry.ts";
import { readLog } from "../interventions/read.ts";
import { requirePosition, type Position } from "../project/position.ts";
import type { Project } from "../project/project.ts";
import { pendingBoxes, withPending } from "../project/standing-boxes.ts";
import { parseBacklog, type BacklogItem } from "./backlog.ts";
import { readHistory, type History } from "./history.ts";
import { withPostponedTicks } from "./postponed-ticks.ts";

/** What git and people's files say at one moment. */
export interface View {
  position: Position;
  log: Log;
  backlog: BacklogItem[];
  history: History;
  /** Once settled: the open boxes whose work a person has taken back, by key, with what to tell them. */
  undone?: Map<string, string>;
}

export async function readView(project: Project): Promise<View> {
  const position = await requirePosition(project);
  const [log, backlog, history] = await Promise.all([
    readLog(project, position),
    readBacklog(project, position),
    readHistory(project, position.tip),
  ]);
  return { position, log, backlog: withPostponedTicks(project, backlog), history };
}

/**
 * The backlog as saved, with what waits on the standing branch. Where the checkout is not at the tip, a title's boxes
 * come from the tip unless the checkout has changed them: an old feature branch must not bring back finished work.
 */
export async function readBacklog({ root }: Project, position: Position): Promise<BacklogItem[]> {
  const { tip, local, onBranch } = position;
  const pending = await pendingBoxes(root, position);
  const inForce = (bytes: Buffer | undefined): BacklogItem[] => parseBacklog(withPending(bytes, pending));
  const saved = inForce(readIfExists(join(root, BACKLOG_FILE)));
  if (onBranch && tip === local) return saved;
  const fork = (await askGit(root, ["merge-base", "HEAD", tip])) ?? tip;
  const blobs = await fileAt(root, BACKLOG_FILE, [fork, tip]);
  const atTip = inForce(blobs[1]);
  const [before, now] = [boxesByKey(inForce(blobs[0])), boxesByKey(saved)];
  const changedHere = ({ key }: BacklogItem): boolean => before.get(key) !== now.get(key);
  return [...atTip.filter((item) => !changedHere(item)), ...saved.filter(changedHere)].sort(
    (a, b) => a.index - b.index,
  );
}

function boxesByKey(items: BacklogItem[]): Map<string, string> {
  const boxes = new Map<string, string>();
  for (const { key, done, detail } of items) boxes.set(key, `${boxes.get(key) ?? ""}${done}${detail}\0`);
  return boxes;
}
