import { activeEntries, type Entry } from "../../interventions/parse/entry.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { spelling } from "../../lib/text/titles.ts";
import { joinTitles } from "../../project/backlog/box.ts";
import { withRevision, type BoxHistory, type TrackedBox } from "../../project/history/boxes.ts";
import { hasLanded, type History } from "../../project/history/history.ts";
import type { Landing } from "../../project/history/trailers.ts";
import { withKnownSteps, type BacklogItem } from "../sources/backlog.ts";
import type { BacklogCopies } from "../sources/read-backlog.ts";
import type { TaskList } from "../sources/snapshot.ts";
import { indexTitles } from "../sources/titles.ts";
import { isReworded, type TaskRecord } from "../state/record.ts";
import { workOf } from "../state/state.ts";
import { fullTitle } from "../state/task.ts";
import { closings, logActions, sightings, type Action } from "./actions.ts";
import { closedInCheckout, mayBeRetitled, takenBack } from "./doubts.ts";
import { identify, type Identities, type Identity } from "./identify.ts";
import { finishedTitles, withdrawnEntries } from "./past-tasks.ts";
import { isDoneByJournal, provingLanding, withoutUnfinishedWork, type BoxFacts, type JudgedBox } from "./proof.ts";
import type { Sources } from "./sources.ts";
import { wallClock } from "../../lib/text/time.ts";

export interface Reconciled extends TaskList {
  /** What a run must write, so that the backlog, the log and the journal say the same. */
  actions: Action[];
}

/** Works out which task each box is and whether it is done. It has no effect, so `status` and a run see the same. */
export function reconcile(sources: Sources): Reconciled {
  const { backlog: copies, tasks, log } = sources;
  const records = Object.values(tasks.records);
  const history = withMerged(withoutUnfinishedWork(sources.history, records), sources.merged);
  const present = withCopies(history, copies);
  const proposals = sources.proposals.filter((proposal) => !hasLanded(history, proposal));
  const identities = identify(present, tasks, proposals);
  const boxes = factsOfBoxes(copies.saved, present, identities, records).map((facts) => judge(facts, history, sources));

  const begun = records.filter(({ state }) => state.name !== "closed");
  const items = withOvertakenParts(boxes.map(({ item }) => item));
  const titles = indexTitles([...items.filter(({ done }) => !done), ...begun.map(({ task }) => task)], items);
  const logged = new Set(activeEntries(log).flatMap((entry) => [entry.title, ...entry.tasks].map(titles.keyFor)));
  const isAtStake = (title: string): boolean => {
    const { state } = tasks.records[titles.keyFor(title)] ?? {};
    return logged.has(titles.keyFor(title)) || state?.name === "proposed" || Boolean(state && workOf(state));
  };
  for (const [at, facts] of boxes.entries()) {
    const isBegun = facts.record !== undefined || facts.item.slug !== undefined;
    const former = isBegun || facts.item.done ? undefined : identities.ofBoxes[at]?.resembles.find(isAtStake);
    if (former !== undefined) facts.item.doubt ??= mayBeRetitled(facts, former);
  }

  const begunKeys = new Set(begun.map(({ task }) => task.key));
  const list: TaskList = {
    log,
    history,
    titles,
    backlog: withKnownSteps(items, ({ key }) => logged.has(key) || begunKeys.has(key)),
    wasFinished: finishedTitles(boxes, present.ended, history, records),
    isWithdrawn: withdrawnEntries(items, [...present.ended, ...present.boxes], titles, sources),
  };
  return {
    ...list,
    actions: [
      ...sightings(present, tasks),
      ...closings(boxes, identities.boxOf, list, sources),
      ...logActions(boxes, list, sources),
    ],
  };
}

/** A parent's tick may not have reached the file yet, and its parts are no work meanwhile. */
function withOvertakenParts(items: BacklogItem[]): BacklogItem[] {
  const open = new Set(items.filter(({ done }) => !done).map(({ key }) => key));
  const isOvertaken = ({ done, box }: BacklogItem): boolean => !done && box.parents.some(({ key }) => !open.has(key));
  return items.map((item) => (isOvertaken(item) ? { ...item, done: true, overtaken: true } : item));
}

function withMerged(history: History, merged: Landing[]): History {
  const whole = merged.filter(({ partial }) => !partial);
  return { ...history, landed: { ...history.landed, ...Object.fromEntries(whole.map((work) => [work.key, work])) } };
}

/** What is not on the branch yet is read as further versions of the backlog. */
export function withCopies(history: BoxHistory, { pending, saved }: BacklogCopies): BoxHistory {
  const published = withRevision(
    history,
    { from: "pending" },
    pending?.map(({ listed }) => listed),
  );
  return withRevision(
    published,
    { from: "checkout" },
    saved.map(({ listed }) => listed),
  );
}

function factsOfBoxes(
  saved: BacklogItem[],
  { boxes }: BoxHistory,
  { ofBoxes }: Identities,
  records: TaskRecord[],
): BoxFacts[] {
  const closedRecords = records.filter(({ state }) => state.name === "closed").sort((a, b) => a.at - b.at);
  const closedByTitle = groupBy(closedRecords, ({ task }) => spelling(fullTitle(task)));
  /** By full title: the latest box read, which is the parent of the parts that follow it. */
  const parents = new Map<string, BacklogItem>();
  return saved.map((parsed, at) => {
    const box = boxes[at] as TrackedBox;
    const { key, slug, record, titles } = ofBoxes[at] as Identity;
    const parent = parents.get(joinTitles(box.above));
    const above = parent ? [{ key: parent.key, titles: parent.box.titles }, ...parent.box.parents] : [];
    // Other clones cannot see a typo that is mended in the checkout alone, so work names the branch's version.
    const version = box.versions.find((one) => one === box.branchVersion) ?? box.wording.version;
    const item = {
      ...parsed,
      key,
      slug,
      formerVersions: box.formerVersions,
      isBegun: record !== undefined,
      box: { ...parsed.box, wording: { ...box.wording, version }, titles, versions: box.versions, parents: above },
    };
    // The text that the work was begun for says the same, so its trailer and its tick are this box's too.
    if (record?.task.box && !isReworded(record, item))
      item.box.versions = [...new Set([...record.task.box.versions, ...box.versions])];
    parents.set(fullTitle(item), item);
    const closed = titles.flatMap((title) => closedByTitle.get(spelling(title)) ?? []).at(-1);
    return { item, box, record, closed };
  });
}

/** Decides whether the box is done. Only work on the branch, or a tick that its owner has made there, says so. */
function judge(facts: BoxFacts, history: History, sources: Sources): JudgedBox {
  const { item, box, closed } = facts;
  const landing = provingLanding(facts, history);
  const isProven = landing !== undefined || isDoneByJournal(facts, history);
  if (box.mark === "open") {
    // loop has ticked it once, in a file that nobody has committed, so it is the owner who has opened it again.
    const isUnticked = landing && closed?.task.id === landing.id && sources.backlog.editedFiles.includes(item.file);
    const toTick = { ...item.box, versions: [...item.box.versions, ...(item.supersedes ?? [])] };
    if (isProven && !isUnticked)
      return { ...facts, item: { ...item, done: true, box: toTick }, verdict: "to tick", landing };
    const doubt = isRevertedWithPart(facts, sources) ? undefined : takenBack(facts, history, sources.branch);
    return { ...facts, item: { ...item, doubt }, verdict: "open" };
  }
  if (isProven) return { ...facts, verdict: "done" };
  const reopened = { ...item, done: false, overtaken: undefined };
  if (hasStaleTick(facts, sources)) return { ...facts, item: reopened, verdict: "to untick" };
  if (!sources.onBranch && (box.ticked ?? box.setAside)?.from === "checkout" && box.added.from !== "checkout")
    return { ...facts, item: { ...reopened, doubt: closedInCheckout(facts, sources.branch) }, verdict: "open" };
  return { ...facts, verdict: box.mark === "ticked" ? "ticked by hand" : "set aside" };
}

/** Reverting a last part unticks its parent too. While that part is open, the owner is asked about the part alone. */
function isRevertedWithPart({ item, box }: BoxFacts, { backlog }: Sources): boolean {
  if (box.unticked?.revert === undefined || box.unticked.landings.length > 0) return false;
  return backlog.saved.some(({ done, listed }) => !done && joinTitles(listed.above) === fullTitle(item));
}

/** Did the tick come with work that was built for an older text? Where the trailers are gone, only the journal knows. */
function hasStaleTick({ item, box, record, closed }: BoxFacts, { merged, tasks, log, timezone }: Sources): boolean {
  const wasFinishedSince = closed?.state.name === "closed" && closed.state.done && !isReworded(closed, item);
  if (box.ticked?.from !== "branch" || wasFinishedSince) return false;
  const key = (record ?? closed)?.task.key ?? item.key;
  const commits = [merged.find((work) => work.key === key && !work.partial)?.commit, tasks.staleTicks[key]];
  if (!box.staleTick && !commits.includes(box.ticked.commit)) return false;
  const tickedOn = wallClock(box.ticked.at, timezone).slice(0, 10);
  const saysDone = ({ title, cleared }: Entry): boolean =>
    cleared?.reopen === false && cleared.date >= tickedOn && box.titles.includes(title);
  return !log.entries.some(saysDone);
}
