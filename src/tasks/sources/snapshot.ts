import { join } from "node:path";
import { readIfExists } from "../../lib/files/files.ts";
import { mergeBase } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { activeEntries, type Log } from "../../interventions/parse/entry.ts";
import { readLog } from "../../interventions/store/read.ts";
import { requirePosition, type BranchPosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { pendingBoxes, withPending } from "../../project/bookkeeping/pending-boxes.ts";
import { parseBacklogs, withKnownSteps, type BacklogFile, type BacklogItem } from "./backlog.ts";
import { readTrailerHistory, type TrailerHistory } from "./trailers.ts";
import { withPostponedTicks } from "./postponed-ticks.ts";
import { tasksIn } from "../state/fold.ts";
import { taskKey } from "../state/task.ts";

/** What git and people's files say at one moment. */
export interface Snapshot {
  position: BranchPosition;
  log: Log;
  backlog: BacklogItem[];
  history: TrailerHistory;
  /** Once settled: the open boxes whose work a person has taken back, by key, with what to tell them. */
  undone?: Map<string, string>;
}

export async function readSnapshot(project: Project): Promise<Snapshot> {
  const position = await requirePosition(project);
  const [log, boxes, history] = await Promise.all([
    readLog(project, position),
    readBacklog(project, position),
    readTrailerHistory(project, position.tip),
  ]);
  const { records } = tasksIn(project.journal);
  const logged = new Set(activeEntries(log).flatMap(({ title, tasks }) => [title, ...tasks].map(taskKey)));
  const backlog = withKnownSteps(boxes, ({ key }) => {
    if (logged.has(key) || (records[key] && records[key].state.name !== "closed")) return "open";
    return history.landed[key] && "landed";
  });
  return { position, log, backlog: withPostponedTicks(project, backlog), history };
}

/**
 * The backlog as saved, steps included, with what waits on the standing branch. Where the checkout is not at the tip, a title's boxes
 * come from the tip unless the checkout has changed them: an old feature branch must not bring back finished work.
 */
export async function readBacklog({ root, config }: Project, position: BranchPosition): Promise<BacklogItem[]> {
  const { tip, local, onBranch } = position;
  const fork = onBranch && tip === local ? undefined : ((await mergeBase(root, "HEAD", tip)) ?? tip);
  const copies: Record<"saved" | "fork" | "tip", BacklogFile[]> = { saved: [], fork: [], tip: [] };
  for (const file of config.backlog) {
    const pending = await pendingBoxes(root, file, position);
    const [atFork, atTip] = fork === undefined ? [] : await fileAt(root, file, [fork, tip]);
    const inForce = (bytes: Buffer | undefined): BacklogFile => ({ file, bytes: withPending(bytes, file, pending) });
    copies.saved.push(inForce(readIfExists(join(root, file))));
    if (fork === undefined) continue;
    copies.fork.push(inForce(atFork));
    copies.tip.push(inForce(atTip));
  }
  const saved = parseBacklogs(copies.saved);
  if (fork === undefined) return saved;
  const [before, now] = [boxesByKey(parseBacklogs(copies.fork)), boxesByKey(saved)];
  const changedHere = ({ key }: BacklogItem): boolean => before.get(key) !== now.get(key);
  const place = ({ file }: BacklogItem): number => config.backlog.indexOf(file);
  return [...parseBacklogs(copies.tip).filter((item) => !changedHere(item)), ...saved.filter(changedHere)].sort(
    (a, b) => place(a) - place(b) || a.index - b.index,
  );
}

/** The open box that stands for a task. */
export function openItem(backlog: BacklogItem[], key: string): BacklogItem | undefined {
  const open = backlog.filter((item) => item.key === key && !item.done);
  return open.find(({ stepOf }) => stepOf === undefined) ?? open[0];
}

function boxesByKey(items: BacklogItem[]): Map<string, string> {
  const boxes = new Map<string, string>();
  for (const { key, done, detail } of items) boxes.set(key, `${boxes.get(key) ?? ""}${done}${detail}\0`);
  return boxes;
}
