import { addTo } from "../../lib/text/groups.ts";
import { spelling } from "../../lib/text/titles.ts";
import type { Box } from "./box.ts";
import type { ParsedBacklog } from "./parse.ts";
import { dependencyLinesIn, type DependencyLine } from "./dependency-sections.ts";
import { FRONT_MATTER } from "./front-matter.ts";
import { idPrefix, idsIn, withoutId } from "./ids.ts";
import type { InlineDependency } from "./inline-dependencies.ts";

/* The order that a plan states: "depends on", a dependencies section, and a phase that blocks the rest. */

/** One unfinished task is enough to make another wait, and the files are read anew after each. */
const MAX_DEPENDENCIES = 20;

/** Gives the titles that a box waits for. An id that no box has is given as it is, so that a typo reorders nothing. */
export function statedOrder(backlogs: ParsedBacklog[]): (backlog: ParsedBacklog, box: Box) => string[] {
  const indexes = new Map(backlogs.map((backlog) => [backlog, indexOf(backlog)]));
  const anywhere = new Map([...indexes.values()].flatMap(({ byId }) => [...byId]));
  const byTitle = titlesOf(backlogs.flatMap(({ boxes }) => boxes));
  return (backlog, box) => {
    const index = indexes.get(backlog);
    if (!index || box.ticked || box.above.length > 0) return [];
    const own = idsOf(box);
    const titleIds = idsIn(box.title);
    const needs = dependenciesOf(box).map((need) => resolveDependency(need, byTitle));
    const needed = [...needs.flatMap(({ ids }) => ids), ...own.flatMap((id) => index.edges.get(id) ?? [])];
    const titles = needed
      .filter((id) => !own.includes(id))
      .slice(0, 10 * MAX_DEPENDENCIES)
      .flatMap((id) => {
        const open = index.byId.get(id) ?? anywhere.get(id);
        if (open) return open;
        // Among boxes that are numbered T1, T2 and so on, T99 is a task that has gone missing; "Node 20" is none.
        return sharesPrefix(id, titleIds) && !index.belowHighest.has(id) ? displayId(id) : [];
      });
    const named = needs.flatMap(({ boxes }) => boxes).filter(({ ticked }) => !ticked);
    const blocking = box.place.blocks || box.marked ? [] : index.blocking.filter((other) => other.index < box.index);
    const after = new Set([...titles, ...[...named, ...blocking].map(({ title, stepOf }) => stepOf ?? title)]);
    for (const title of [box.title, box.stepOf]) after.delete(title ?? "");
    return [...after].slice(0, MAX_DEPENDENCIES);
  };
}

/** The lines that seem to state a dependency of an open task, but name no task of their file. */
export function ignoredOrderLines(backlog: ParsedBacklog): number[] {
  const open = backlog.boxes.filter(
    ({ ticked, overtaken, above, stepOf }) => !ticked && !overtaken && above.length === 0 && stepOf === undefined,
  );
  if (open.length === 0) return [];
  const { byId, belowHighest, statements } = indexOf(backlog);
  const byTitle = titlesOf(backlog.boxes);
  const isKnown = (id: string, titleIds: string[]): boolean =>
    byId.has(id) || sharesPrefix(id, titleIds) || (idPrefix(id) !== "" && belowHighest.has(id));
  const numbered = new Set(backlog.boxes.flatMap(({ title }) => idsIn(title)));
  const ignored = new Set<number>();
  const seen = new Set<InlineDependency>();
  for (const box of open)
    for (const need of dependenciesOf(box)) {
      if (!need.isExplicit || seen.has(need)) continue;
      seen.add(need);
      const { ids, boxes } = resolveDependency(need, byTitle);
      if (boxes.length === 0 && !ids.some((id) => isKnown(id, idsIn(box.title)))) ignored.add(need.index);
    }
  for (const { index, edges } of statements) {
    const namesKnownTasks = edges.some(({ later, earlier }) => {
      const titleIds = later.filter((id) => numbered.has(id)).slice(0, 1);
      return later.some((id) => isKnown(id, [])) && earlier.some((id) => isKnown(id, titleIds));
    });
    if (!namesKnownTasks) ignored.add(index);
  }
  ignored.delete(FRONT_MATTER);
  return [...ignored];
}

interface DependencyIndex {
  /** The titles of the unticked tasks that an id stands for. */
  byId: Map<string, string[]>;
  statements: DependencyLine[];
  edges: Map<string, string[]>;
  /** Ids below the highest with the same prefix. Where one is missing, its box was deleted when it was done. */
  belowHighest: { has: (id: string) => boolean };
  blocking: Box[];
}

function indexOf({ boxes, order }: ParsedBacklog): DependencyIndex {
  const byId = new Map<string, string[]>();
  const edges = new Map<string, string[]>();
  const highest = new Map<string, number>();
  const numberOf = (id: string): number => parseInt(id.slice(id.indexOf(" ")));
  for (const box of boxes.filter(({ above }) => above.length === 0)) {
    const steps = box.stated.flatMap((line) => idsIn(/\[.?\]\*? (.*)/.exec(line)?.[1] ?? ""));
    for (const id of [...idsOf(box), ...steps]) {
      const open = byId.get(id) ?? [];
      if (!box.ticked && open.length < MAX_DEPENDENCIES) open.push(box.stepOf ?? box.title);
      byId.set(id, open);
      highest.set(idPrefix(id), Math.max(highest.get(idPrefix(id)) ?? 0, numberOf(id)));
    }
  }
  const statements = dependencyLinesIn(order);
  for (const { later, earlier } of statements.flatMap((statement) => statement.edges))
    for (const id of later)
      for (const other of earlier.slice(0, 10 * MAX_DEPENDENCIES - (edges.get(id)?.length ?? 0)))
        addTo(edges, id, other);
  const blocking = boxes.filter((box) => box.place.blocks && !box.ticked && !box.overtaken && box.stepOf === undefined);
  const belowHighest = { has: (id: string): boolean => numberOf(id) < (highest.get(idPrefix(id)) ?? 0) };
  return { byId, statements, edges, belowHighest, blocking: blocking.slice(0, MAX_DEPENDENCIES) };
}

type Titles = Map<string, Box | undefined>;

/** The tasks by the key of their title, and by that of their title without its id where only one has that. */
function titlesOf(boxes: Box[]): Titles {
  const whole: Titles = new Map();
  const short: Titles = new Map();
  for (const box of boxes.filter(({ above, stepOf }) => above.length === 0 && stepOf === undefined)) {
    if (whole.get(box.identity)?.ticked !== false) whole.set(box.identity, box);
    const rest = withoutId(box.title);
    if (rest === box.title || !/\p{L}/u.test(rest)) continue;
    const key = spelling(rest);
    short.set(key, short.has(key) ? undefined : box);
  }
  return new Map([...short, ...whole]);
}

/** A whole title wins over ids, so the "v2" in "Add the v2 API" is not taken for one. */
function resolveDependency({ whole, listed, ids }: InlineDependency, byTitle: Titles): { ids: string[]; boxes: Box[] } {
  const box = byTitle.get(whole ?? "");
  return box ? { ids: [], boxes: [box] } : { ids, boxes: listed.flatMap((key) => byTitle.get(key) ?? []) };
}

function idsOf({ title, place }: Box): string[] {
  return [...idsIn(title), ...place.ids];
}

/** A box that the loop added at the end of the file is no part of the section that happens to be last. */
function dependenciesOf({ needs, marked, place }: Box): InlineDependency[] {
  return marked ? needs : [...needs, ...place.needs];
}

function sharesPrefix(id: string, others: string[]): boolean {
  return idPrefix(id) !== "" && others.some((other) => idPrefix(other) === idPrefix(id));
}

function displayId(id: string): string {
  return idPrefix(id).toUpperCase() + id.slice(id.indexOf(" ") + 1);
}
