import { groupBy, preferring } from "../../lib/text/groups.ts";
import { spelling } from "../../lib/text/titles.ts";
import type { BoxHistory, TrackedBox, Revision } from "../../project/history/boxes.ts";
import { releasedKey, spareKey, taskKey } from "../../project/history/keys.ts";
import { fullTitleOf, type ListedBox } from "../../project/history/listed-box.ts";
import { matchBoxes } from "../../project/history/match-boxes.ts";
import type { TaskRecord } from "../state/record.ts";
import { isOver } from "../state/state.ts";
import { fullTitle, titlesOf } from "../state/task.ts";
import type { Tasks } from "../state/fold.ts";

/* Which task each box is: the one that the journal or a proposal has begun for it under any of its titles, or a new one. */

export interface Identity {
  key: string;
  /** The readable start of the task's id, where work on it has fixed that. */
  slug?: string;
  record?: TaskRecord;
  /** Its full titles, with those that it had while no commit held it. */
  titles: string[];
  /** The titles of tasks that have lost their box, and that this one may be. */
  resembles: string[];
}

export interface Identities {
  /** One for each box of the present backlog, in its order. */
  ofBoxes: Identity[];
  /** The box of each record that has one, be it deleted. */
  boxOf: Map<TaskRecord, TrackedBox>;
}

/** A branch that proposes some task's work. */
export interface ProposalName {
  key: string;
  slug: string;
  occurrence: number;
}

/** Git's times are whole seconds. */
const SECOND_MS = 1000;

export function identify(history: BoxHistory, { records, seen }: Tasks, proposals: ProposalName[]): Identities {
  const begun = Object.values(records).filter(({ task, state }) => state.name !== "closed" && task.issue === undefined);
  const boxOf = boxesByTitle(history, begun);
  const similar = addRetitledBoxes(history, begun, boxOf, seen);
  const recordOf = new Map([...boxOf].map(([record, box]) => [box, record]));
  const keysInUse = new Set(begun.filter(({ state }) => !isOver(state)).map(({ task }) => task.key));
  const proposalOf = proposalsByBox(
    history,
    recordOf,
    proposals.filter(({ key }) => !keysInUse.has(key)),
  );
  const keyOf = keysOfBoxes(history, (box) => recordOf.get(box)?.task.key ?? proposalOf.get(box)?.key, keysInUse);

  const ofBoxes = history.boxes.map((box): Identity => {
    const record = recordOf.get(box);
    const proposal = record ? othersProposal(record, proposals) : proposalOf.get(box);
    const earlier = record ? titlesOf(record.task).filter((title) => !box.titles.includes(title)) : [];
    return {
      key: keyOf.get(box) as string,
      slug: proposal?.slug,
      record,
      titles: [...earlier, ...box.titles],
      resembles: [...(box.resembles ?? []), ...(similar.get(box) ?? [])],
    };
  });
  return { ofBoxes, boxOf };
}

/** A box keeps the key that work on it has fixed. Otherwise its first title gives one, which a retitle does not change. */
function keysOfBoxes(
  { boxes }: BoxHistory,
  fixedKey: (box: TrackedBox) => string | undefined,
  keysInUse: Set<string>,
): Map<TrackedBox, string> {
  const keys = new Map<TrackedBox, string>();
  const taken = new Set([...keysInUse, ...boxes.flatMap((box) => fixedKey(box) ?? [])]);
  /** Open boxes of one title share a key, and are done one after the other. */
  const namesakes = new Map<string, string>();
  // A box that has given a title up had it before the one that has it now.
  const rank = (box: TrackedBox): number =>
    fixedKey(box) ? 0 : box.mark !== "open" ? 3 : box.titles.length > 1 ? 1 : 2;
  for (const box of boxes.toSorted((a, b) => rank(a) - rank(b))) {
    const title = fullTitleOf(box);
    const key =
      fixedKey(box) ??
      namesakes.get(spelling(title)) ??
      [box.firstTitle, title].map(taskKey).find((one) => !taken.has(one)) ??
      spareKey(title);
    keys.set(box, key);
    if (box.mark !== "open") continue;
    taken.add(key);
    namesakes.set(spelling(title), key);
  }
  return keys;
}

/** Two clones may have begun a task under different titles. The first to propose it names the branch. */
function othersProposal({ task, proposal }: TaskRecord, proposals: ProposalName[]): ProposalName | undefined {
  const isForTask = ({ key, occurrence }: ProposalName): boolean => key === task.key && occurrence === task.occurrence;
  return proposal.published ? undefined : proposals.find(isForTask);
}

function boxesByTitle({ boxes, ended }: BoxHistory, records: TaskRecord[]): Map<TaskRecord, TrackedBox> {
  const titled =
    records.length === 0
      ? []
      : [...boxes, ...ended.toReversed()].flatMap((box) => box.titles.map((title) => ({ title, box })));
  const byTitle = groupBy(titled, ({ title }) => spelling(title));
  const boxOf = new Map<TaskRecord, TrackedBox>();
  const taken = new Set<TrackedBox>();
  // Where two records fit one box, the later one has it.
  for (const record of records.toSorted((a, b) => b.at - a.at)) {
    const { task, at } = record;
    // The title that it was begun under may have been in the checkout alone.
    const candidates =
      byTitle.get(spelling(fullTitle(task)))?.map(({ box }) => box) ??
      boxes.filter((box) => task.box !== undefined && box.mark === "open" && taskKey(box.firstTitle) === task.key);
    const box = preferring(
      candidates.filter((one) => !taken.has(one)),
      ({ landings }) => landings.some(({ id }) => id === task.id),
      ({ ticked, ended: end }) => !ticked || (!end && !(ticked.from === "branch" && ticked.at < at - SECOND_MS)),
      ({ versions, formerVersions }) => [...versions, ...formerVersions].includes(task.box?.wording.version ?? ""),
      ({ ended: end }) => !end,
      ({ mark }) => mark === "open",
    );
    if (!box) continue;
    boxOf.set(record, box);
    taken.add(box);
  }
  return boxOf;
}

/**
 * The history cannot follow a box that was retitled before any commit held it, or deleted in one commit and written
 * anew in another. The journal knows its old text. Gives the titles that a box resembles, where that is not sure.
 */
function addRetitledBoxes(
  { boxes }: BoxHistory,
  records: TaskRecord[],
  boxOf: Map<TaskRecord, TrackedBox>,
  seen: Tasks["seen"],
): Map<ListedBox, string[]> {
  const present = new Set(boxes);
  const taken = new Set(boxOf.values());
  const lost = records.filter(
    (record) =>
      record.task.file !== undefined && !present.has(boxOf.get(record) as TrackedBox) && !boxOf.get(record)?.ticked,
  );
  if (lost.length === 0) return new Map();
  // A box that has stood beside the task's own is another task.
  const isNewerThan = (box: TrackedBox, record: TaskRecord): boolean => {
    const { ended } = boxOf.get(record) ?? {};
    const firstSeen = seen[taskKey(fullTitleOf(box))]?.from;
    if (ended) return (firstSeen ?? timeOf(box.added)) > timeOf(ended);
    if (firstSeen === undefined) return timeOf(box.added) >= record.at - SECOND_MS;
    const { until = Infinity } = seen[taskKey(fullTitle(record.task))] ?? { until: record.at };
    return firstSeen >= until;
  };
  const newcomers = boxes.filter(
    (box) => !taken.has(box) && box.mark !== "skipped" && lost.some((record) => isNewerThan(box, record)),
  );
  const { same, similar } = matchBoxes(lost.map(asBox), newcomers);
  for (const [box, { record }] of same)
    if (isNewerThan(box as TrackedBox, record)) boxOf.set(record, box as TrackedBox);
  return new Map([...similar].map(([box, others]) => [box, others.map(({ record }) => fullTitle(record.task))]));
}

/** What no commit holds is newer than every commit. */
function timeOf(revision: Revision): number {
  return revision.from === "branch" ? revision.at : Number.MAX_SAFE_INTEGER;
}

function asBox(record: TaskRecord): ListedBox & { record: TaskRecord } {
  const { title, parent, grandparent, box } = record.task;
  const wording = box?.wording ?? { title, version: "", detail: "", indented: "", prose: "" };
  const above = [grandparent, parent].filter((name) => name !== undefined);
  return { above, wording, mark: "open", fingerprint: box?.fingerprint, record };
}

/** Another clone, or an earlier release, may have proposed a box's work under another key than it would get now. */
function proposalsByBox(
  { boxes }: BoxHistory,
  recordOf: Map<TrackedBox, TaskRecord>,
  proposals: ProposalName[],
): Map<TrackedBox, ProposalName> {
  const unclaimed = new Map(proposals.map((proposal) => [proposal.key, proposal]));
  const found = new Map<TrackedBox, ProposalName>();
  const open = unclaimed.size === 0 ? [] : boxes.filter((box) => box.mark === "open" && !recordOf.has(box));
  // A box that has given a title up had it before the one that has it now.
  const byAge = open.toSorted((a, b) => timeOf(a.added) - timeOf(b.added));
  for (const keyFrom of [spareKey, taskKey, releasedKey]) {
    for (const box of byAge.filter((one) => !found.has(one))) {
      const proposal = box.titles.map((title) => unclaimed.get(keyFrom(title))).findLast(Boolean);
      if (!proposal) continue;
      found.set(box, proposal);
      unclaimed.delete(proposal.key);
    }
  }
  return found;
}
