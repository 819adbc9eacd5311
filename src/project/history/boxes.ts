import { groupBy, preferring } from "../../lib/text/groups.ts";
import { isLooselySame, spelling } from "../../lib/text/titles.ts";
import { joinTitles } from "../backlog/box.ts";
import { releasedKey, spareKey, taskKey } from "./keys.ts";
import { fullTitleOf, type ListedBox } from "./listed-box.ts";
import { matchBoxes } from "./match-boxes.ts";
import type { Landing } from "./trailers.ts";
import { isEdited } from "./wording.ts";

/* The life of each box of the backlog, folded from one version to the next. Nothing here changes its input. */

/** Where a version of the backlog comes from: a commit, edits that wait to reach the branch, or a person's files. */
export type Revision =
  { from: "branch"; commit: string; author: string; at: number } | { from: "pending" | "checkout" };

/** One box, from when it was added or unticked until it is deleted or unticked again. */
export interface TrackedBox extends ListedBox {
  /** Every full title that it has had. The present one is last. */
  titles: string[];
  /** The versions that say what it says now, and those from before it was last edited. */
  versions: string[];
  formerVersions: string[];
  /** The work that has reached the branch for it. */
  landings: Landing[];
  /** The full title that it came with, on which all clones agree whenever they first see it. */
  firstTitle: string;
  /** What the branch says of it. Only set in the versions that follow the branch's. */
  branchVersion?: string;
  added: Revision;
  ticked?: Revision;
  /** When it went from open to skipped, as by a move under "Won't do". */
  setAside?: Revision;
  /** Its tick came with work for an older version, so it does not count. */
  staleTick?: true;
  ended?: Revision;
  /** It was ticked until it was `added`, and this is the work that it had then. Cleared when it is edited. */
  unticked?: Pick<TrackedBox, "landings" | "ticked"> & { revert?: string };
  /** The titles of the boxes that went when it came, and that it may be. */
  resembles?: string[];
}

export interface BoxHistory {
  /** In the order of the latest version. */
  boxes: TrackedBox[];
  ended: TrackedBox[];
  /** Work that found no box. A part's box may arrive after its work, in another pull request. */
  unclaimed: Landing[];
}

const MAX_UNCLAIMED = 200;

export const NO_BOXES: BoxHistory = { boxes: [], ended: [], unclaimed: [] };

/** The history after one more version. `listed` is undefined where the backlog is the same, or cannot be read. */
export function withRevision(
  history: BoxHistory,
  revision: Revision,
  listed: ListedBox[] | undefined,
  landings: Landing[] = [],
): BoxHistory {
  const followed = listed ? follow(history, revision, listed) : history;
  return landings.reduce((sum, landing) => withLanding(sum, revision, landing), followed);
}

/** Was this work built for what the box says now? */
export function isBuiltFor(
  { versions }: Pick<TrackedBox, "versions">,
  { version, includes }: Pick<Landing, "version" | "includes">,
): boolean {
  return version === undefined || versions.some((one) => one === version || one === includes);
}

/** Each landing is compared with every open box, so their titles are hashed once. */
const keysOfTitles = new WeakMap<string[], { keys: string[]; released: string[] }>();

/** Could work under this key be for the box? */
export function hasKey({ titles }: Pick<TrackedBox, "titles">, key: string, mayBeReleased = true): boolean {
  const known = keysOfTitles.get(titles) ?? {
    keys: [...titles.map(taskKey), ...titles.map(spareKey)],
    released: titles.map(releasedKey),
  };
  keysOfTitles.set(titles, known);
  return known.keys.includes(key) || (mayBeReleased && known.released.includes(key));
}

function follow(history: BoxHistory, revision: Revision, listed: ListedBox[]): BoxHistory {
  const { same, similar } = matchBoxes(history.boxes, listed);
  const deletedOpen = groupBy(
    history.ended.filter((box) => box.mark !== "ticked" && !box.landings.some((work) => isBuiltFor(box, work))),
    (box) => spelling(fullTitleOf(box)),
  );
  const continued = new Set<TrackedBox>();
  let { unclaimed } = history;

  /** By full title: the titles of the latest box read, which is the parent of the parts that follow it. */
  const parents = new Map<string, string[]>();
  const takeDeleted = (title: string): TrackedBox | undefined => deletedOpen.get(spelling(title))?.pop();

  const boxes = listed.map((box): TrackedBox => {
    const matched = same.get(box) ?? takeDeleted(fullTitleOf(box));
    // The owner may say only later what a box was.
    const stated =
      box.was === undefined || matched?.was === box.was ? undefined : takeDeleted(joinTitles([...box.above, box.was]));
    const old = stated ?? matched;
    const isUnticked = old?.mark === "ticked" && !old.staleTick && box.mark !== "ticked";
    const titles = titlesOf(
      box,
      stated ? [...stated.titles, ...(matched?.titles ?? [])] : (matched?.titles ?? []),
      parents.get(joinTitles(box.above)),
    );
    parents.set(fullTitleOf(box), titles);
    if (old && !isUnticked) {
      continued.add(old).add(matched ?? old);
      return { ...updated(old, box, revision), titles };
    }
    const fresh = { ...added(box, revision), titles };
    if (old) return { ...fresh, firstTitle: old.firstTitle, unticked: { landings: old.landings, ticked: old.ticked } };
    const landings = box.addedByLoop ? unclaimed.filter((landing) => isFor(fresh, landing)) : [];
    unclaimed = landings.length > 0 ? unclaimed.filter((landing) => !landings.includes(landing)) : unclaimed;
    return { ...fresh, landings, resembles: similar.get(box)?.map(fullTitleOf) };
  });

  const ending = history.boxes.filter((box) => !continued.has(box)).map((box) => ({ ...box, ended: revision }));
  return { boxes, ended: [...history.ended.filter((box) => !continued.has(box)), ...ending], unclaimed };
}

function added(box: ListedBox, revision: Revision): Omit<TrackedBox, "titles"> {
  return {
    ...box,
    firstTitle: fullTitleOf(box),
    versions: [box.wording.version],
    formerVersions: [],
    landings: [],
    added: revision,
    ticked: box.mark === "ticked" ? revision : undefined,
  };
}

function updated(old: TrackedBox, box: ListedBox, revision: Revision): TrackedBox {
  const isTicked = box.mark === "ticked";
  // What is written on a ticked box, such as "done by hand", asks for nothing more.
  const edited = (!isTicked || old.staleTick === true) && isEdited(old.wording, box.wording);
  const setAside = old.mark === "open" ? revision : old.setAside;
  const isLocalEdit = revision.from !== "branch" && old.added.from === "branch";
  const next: TrackedBox = {
    ...old,
    ...box,
    versions: [...new Set([...(edited ? [] : old.versions), box.wording.version])],
    formerVersions: edited ? [...new Set([...old.formerVersions, ...old.versions])] : old.formerVersions,
    ticked: isTicked ? (old.ticked ?? revision) : undefined,
    setAside: box.mark === "skipped" ? setAside : undefined,
    unticked: edited ? undefined : old.unticked,
    ended: undefined,
    branchVersion: isLocalEdit ? (old.branchVersion ?? old.wording.version) : undefined,
  };
  const isStale = isTicked && old.staleTick && !next.landings.some((landing) => isBuiltFor(next, landing));
  return { ...next, staleTick: isStale || undefined };
}

/** A part also goes by every title that its parent has had, even from before the part reached the branch. */
function titlesOf(box: ListedBox, earlier: string[], ofParent: string[] = []): string[] {
  const title = fullTitleOf(box);
  const stated = box.was === undefined ? [] : [joinTitles([...box.above, box.was])];
  const inherited = ofParent.map((parent) => joinTitles([parent, box.wording.title]));
  const titles = [...[...new Set([...stated, ...earlier, ...inherited])].filter((other) => other !== title), title];
  return titles.length === earlier.length && earlier.at(-1) === title ? earlier : titles;
}

function isFor(box: TrackedBox, { key, version }: Landing): boolean {
  return hasKey(box, key, version === undefined);
}

/** Gives the work to the box that it is for. */
function withLanding(history: BoxHistory, revision: Revision, landing: Landing): BoxHistory {
  const isRevised = (box: TrackedBox): boolean => box.landings.some(({ id }) => id === landing.id);
  const wasOpen = (box: TrackedBox): boolean => !box.ticked || box.ticked === revision || box.staleTick === true;
  const candidates = history.boxes.filter((box) => isRevised(box) || (wasOpen(box) && isFor(box, landing)));
  const box = preferring(
    candidates,
    isRevised,
    (box) =>
      landing.version !== undefined && isBuiltFor({ versions: [...box.versions, ...box.formerVersions] }, landing),
    (box) => box.ticked === revision,
    (box) => box.titles.some((title) => isLooselySame(title, landing.title ?? "")),
    (box) => box.landings.length === 0,
  );
  if (!box) return { ...history, unclaimed: [...history.unclaimed.slice(1 - MAX_UNCLAIMED), landing] };

  const cameWithTick = box.ticked === revision || box.staleTick;
  const isStale = cameWithTick && !isBuiltFor(box, landing);
  const landings = [...box.landings.filter(({ id }) => id !== landing.id), landing];
  const next: TrackedBox = { ...box, landings, staleTick: isStale || undefined };
  return { ...history, boxes: history.boxes.map((other) => (other === box ? next : other)) };
}
