import { addTo, firstTime } from "../../lib/text/groups.ts";
import { slug } from "../../lib/text/text.ts";
import type { Document, PlacedSection } from "./document.ts";
import { suggestedAmendCommand } from "./stuck-entries.ts";
import type { Clearing, Entry, Log, Problem, LogSection } from "./entry.ts";

export interface LogCopy {
  file: string;
  document: Document;
  /** Does a section here that clears or amends count? Only `branch` and a checkout of it are trusted. */
  trusted: boolean;
  /** For the bookkeeping branch: the hashes of this clone's own sections, which count too, and whether the rest is refused. */
  bookkeeping?: { own: string[]; rejected: boolean };
}

interface Placed extends PlacedSection {
  file: string;
}

/** Two clones have escalated the same task. */
export function isDuplicateEscalation(...both: Pick<LogSection, "actor" | "title">[]): boolean {
  return both.every(({ actor, title }) => actor === "loop" && title === both[0]?.title);
}

export function idOf(entry: LogSection): string {
  return normalId(entry.id === undefined || entry.id === "" ? defaultId(entry) : entry.id);
}

export function defaultId({ date, title }: Pick<LogSection, "date" | "title">): string {
  return [date, slug(title) || "entry"].filter(Boolean).join("-");
}

export function normalId(id: string): string {
  return id.normalize("NFKC").toLowerCase();
}

/** Joins the copies of the log into one list of entries. Where copies differ about an entry, the first wins. */
export function combineSections(sources: LogCopy[]): Log {
  const byId = new Map<string, Placed[]>();
  const originals: [string, Placed][] = [];
  const followUps = new Map<string, Placed[]>();
  /** Clearings that another clone has proposed. */
  const proposed = new Map<string, Placed[]>();
  const problems: Problem[] = [];
  const seen = new Set<string>();

  for (const { file, document, trusted, bookkeeping } of sources) {
    const repeats = new Map<string, number>();
    for (const found of document.sections) {
      const placed = { ...found, file };
      const { clears, amends } = found.section;
      const target = clears ?? amends;
      const id = target === undefined ? idOf(found.section) : normalId(target);
      const identity = target === undefined ? id : found.hash;
      const repeat = (repeats.get(identity) ?? 0) + 1;
      repeats.set(identity, repeat);
      if (target !== undefined && !trusted && !bookkeeping?.own.includes(found.hash)) {
        const isPending = bookkeeping?.rejected === false && !seen.has(`${identity} ${repeat}`);
        if (isPending && clears !== undefined && found.section.complete) addTo(proposed, id, placed);
        continue;
      }
      const first = target === undefined ? byId.get(id)?.[0] : undefined;
      if (first && repeat > 1 && isDuplicateEscalation(first.section, found.section)) continue;
      if (firstTime(seen, `${identity} ${repeat}`)) {
        addTo(target === undefined ? byId : followUps, id, placed);
        if (target === undefined) originals.push([id, placed]);
      } else if (!trusted) widenScope(byId.get(id)?.[repeat - 1], found.section);
    }
    for (const problem of document.problems) {
      if (firstTime(seen, `${problem.line} ${problem.message}`)) problems.push({ ...problem, file });
    }
  }

  const byDate = (a: Placed, b: Placed): number => a.section.date.localeCompare(b.section.date) || a.line - b.line;
  const order = new Map(
    [...followUps.values()]
      .flat()
      .sort(byDate)
      .map((placed, at) => [placed, at]),
  );
  const entries = originals.map(([id, placed]) => {
    const ambiguous = (byId.get(id)?.length ?? 0) > 1;
    if (ambiguous) {
      problems.push({
        file: placed.file,
        line: placed.line,
        message: `another entry has the id ${id}, so neither can be cleared`,
        remedy: 'Add a line such as "- Id: a-unique-name" to one of them.',
      });
    }
    const entry = foldEntry(id, placed, ambiguous ? [] : (followUps.get(id) ?? []), { ambiguous, order, problems });
    return withProposed(entry, proposed.get(id) ?? []);
  });
  for (const [id, sections] of followUps) {
    if (byId.has(id)) continue;
    const remedy = "Use the whole id, as `loop triggers` shows it.";
    for (const { file, line } of sections)
      problems.push({ file, line, message: `no entry has the id "${id}"`, remedy, mild: true });
  }
  return { entries, problems: problems.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line) };
}

/** A proposed clearing lifts no block. But one that says that the task is done keeps it from being built. */
function withProposed(entry: Entry, clearings: Placed[]): Entry {
  if (entry.cleared && clearings.some(({ section }) => !section.reopen)) entry.cleared.reopen = false;
  const byCheck = clearings.find(
    ({ section: { actor, reopen, allow } }) => actor === "loop" && reopen && allow.length === 0,
  );
  return byCheck && !entry.cleared ? { ...entry, proposedClearing: byCheck.hash } : entry;
}

/** A feature branch cannot loosen an entry, but it can put more off-limits. */
function widenScope(placed: Placed | undefined, { paths, tasks }: LogSection): void {
  if (!placed) return;
  const { section } = placed;
  placed.section = {
    ...section,
    paths: [...new Set([...section.paths, ...paths])],
    tasks: [...new Set([...section.tasks, ...tasks])],
  };
}

function foldEntry(
  id: string,
  original: Placed,
  followUps: Placed[],
  { ambiguous, order, problems }: { ambiguous: boolean; order: Map<Placed, number>; problems: Problem[] },
): Entry {
  const { file, line, section } = original;
  const entry: Entry = Object.assign({ id, file, line, ambiguous, touched: section.date }, section, { id });
  // A complete amendment or clearing supersedes the problems of the sections before it.
  let faulty = [original];
  for (const followUp of inOrder(original, followUps)) {
    const { complete, clears, date, context, actor, action, reopen, allow, verdict, any, checks, paths, tasks } =
      followUp.section;
    faulty = complete ? [followUp] : [...faulty, followUp];
    if (clears === undefined) {
      Object.assign(entry, {
        verdict,
        any,
        checks,
        complete,
        proposed: [],
        amended: true,
        cleared: undefined,
        touched: date,
      });
      entry.paths = [...new Set([...entry.paths, ...paths])];
      entry.tasks = [...new Set([...entry.tasks, ...tasks])];
    } else if (complete) {
      const clearings = (entry.clearings ??= []);
      const token = `${id}@${clearings.length + 1}`;
      const at = order.get(followUp) ?? 0;
      const clearing = { date, context, actor, action, reopen, allow, token, aliases: [], order: at };
      clearings.push(clearing);
      entry.cleared = combineClearings(entry.cleared, clearing);
    }
  }
  const command = suggestedAmendCommand(entry);
  for (const placed of faulty) {
    problems.push(
      ...placed.section.problems.map((problem) => ({
        ...problem,
        file: placed.file,
        line: placed.line + problem.line,
        ...(command &&
          problem.message.startsWith("cannot read the check") && {
            remedy: `${problem.remedy}. If this is what you mean: ${command}`,
          }),
      })),
    );
  }
  return entry;
}

/** loop clears only active entries, so its clearing beside another means that two clones cleared the entry at once. */
function combineClearings(earlier: Clearing | undefined, next: Clearing): Clearing {
  if (!earlier || !next.reopen) return next;
  if (next.actor === "loop") return { ...earlier, aliases: [...earlier.aliases, next.token] };
  const isDuplicate = earlier.actor === "loop" && earlier.reopen && earlier.date === next.date;
  return isDuplicate ? { ...next, aliases: [earlier.token, ...earlier.aliases] } : next;
}

/** Oldest first. In a log kept newest first, people write above the entry while loop appends below. */
function inOrder(original: Placed, followUps: Placed[]): Placed[] {
  const isAbove = ({ file, line }: Placed): boolean => file === original.file && line < original.line;
  if (!followUps.some(isAbove)) return followUps;
  return [...followUps.filter(isAbove).reverse(), ...followUps.filter((placed) => !isAbove(placed))].sort((a, b) =>
    a.section.date.localeCompare(b.section.date),
  );
}
