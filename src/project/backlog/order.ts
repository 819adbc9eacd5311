import { addTo } from "../../lib/text/groups.ts";
import { titleKey } from "../../lib/text/text.ts";
import type { Box } from "./box.ts";
import type { ParsedBacklog } from "./parse.ts";
import { dependencyLinesIn, type DependencyLine } from "./dependency-sections.ts";
import { FRONT_MATTER } from "./front-matter.ts";
import { familyOf, idsIn, withoutId } from "./ids.ts";
import type { InlineDependency } from "./inline-dependencies.ts";

/* The order that a plan states: "depends on", a dependencies section, and a phase that blocks the rest. */

/** One unfinished task is enough to make another wait, and the files are read anew after each. */
const MOST = 20;

/** Gives the titles that a box waits for. An id that no box has is given as it is, so that a typo reorders nothing. */
export function statedOrder(sheets: ParsedBacklog[]): (sheet: ParsedBacklog, box: Box) => string[] {
  const indexes = new Map(sheets.map((sheet) => [sheet, indexOf(sheet)]));
  const anywhere = new Map([...indexes.values()].flatMap(({ byId }) => [...byId]));
  const byTitle = titlesOf(sheets.flatMap(({ boxes }) => boxes));
  return (sheet, box) => {
    const index = indexes.get(sheet);
    if (!index || box.ticked || box.above.length > 0) return [];
    const own = idsOf(box);
    const kin = idsIn(box.title);
    const needs = needsOf(box).map((need) => resolved(need, byTitle));
    const needed = [...needs.flatMap(({ ids }) => ids), ...own.flatMap((id) => index.edges.get(id) ?? [])];
    const titles = needed
      .filter((id) => !own.includes(id))
      .slice(0, 10 * MOST)
      .flatMap((id) => {
        const open = index.byId.get(id) ?? anywhere.get(id);
        if (open) return open;
        // Among boxes that are numbered T1, T2 and so on, T99 is a task that has gone missing; "Node 20" is none.
        return isOfKind(id, kin) && !index.ranged.has(id) ? spelledOut(id) : [];
      });
    const named = needs.flatMap(({ boxes }) => boxes).filter(({ ticked }) => !ticked);
    const blocking = box.place.blocks || box.marked ? [] : index.blocking.filter((other) => other.index < box.index);
    const after = new Set([...titles, ...[...named, ...blocking].map(({ title, stepOf }) => stepOf ?? title)]);
    for (const title of [box.title, box.stepOf]) after.delete(title ?? "");
    return [...after].slice(0, MOST);
  };
}

/** The lines that set out to state an order for open tasks, and name no task of their file. */
export function ignoredOrderLines(sheet: ParsedBacklog): number[] {
  const open = sheet.boxes.filter(
    ({ ticked, overtaken, above, stepOf }) => !ticked && !overtaken && above.length === 0 && stepOf === undefined,
  );
  if (open.length === 0) return [];
  const [{ byId, ranged, statements }, byTitle] = [indexOf(sheet), titlesOf(sheet.boxes)];
  const isKnown = (id: string, kin: string[]): boolean =>
    byId.has(id) || isOfKind(id, kin) || (familyOf(id) !== "" && ranged.has(id));
  const numbered = new Set(sheet.boxes.flatMap(({ title }) => idsIn(title)));
  const idle = new Set<number>();
  const seen = new Set<InlineDependency>();
  for (const box of open)
    for (const need of needsOf(box)) {
      if (!need.isPlain || seen.has(need)) continue;
      seen.add(need);
      const { ids, boxes } = resolved(need, byTitle);
      if (boxes.length === 0 && !ids.some((id) => isKnown(id, idsIn(box.title)))) idle.add(need.index);
    }
  for (const { index, edges } of statements) {
    const holds = edges.some(({ later, earlier }) => {
      const kin = later.filter((id) => numbered.has(id)).slice(0, 1);
      return later.some((id) => isKnown(id, [])) && earlier.some((id) => isKnown(id, kin));
    });
    if (!holds) idle.add(index);
  }
  idle.delete(FRONT_MATTER);
  return [...idle];
}

interface Index {
  /** The titles of the unticked tasks that an id stands for. */
  byId: Map<string, string[]>;
  statements: DependencyLine[];
  edges: Map<string, string[]>;
  /** Ids below the highest of their kind. Where one is missing, its box was deleted when it was done. */
  ranged: { has: (id: string) => boolean };
  blocking: Box[];
}

function indexOf({ boxes, order }: ParsedBacklog): Index {
  const [byId, edges, highest] = [new Map<string, string[]>(), new Map<string, string[]>(), new Map<string, number>()];
  const numberOf = (id: string): number => parseInt(id.slice(id.indexOf(" ")));
  for (const box of boxes.filter(({ above }) => above.length === 0)) {
    const steps = box.stated.flatMap((line) => idsIn(/\[.?\]\*? (.*)/.exec(line)?.[1] ?? ""));
    for (const id of [...idsOf(box), ...steps]) {
      const open = byId.get(id) ?? [];
      if (!box.ticked && open.length < MOST) open.push(box.stepOf ?? box.title);
      byId.set(id, open);
      highest.set(familyOf(id), Math.max(highest.get(familyOf(id)) ?? 0, numberOf(id)));
    }
  }
  const statements = dependencyLinesIn(order);
  for (const { later, earlier } of statements.flatMap((statement) => statement.edges))
    for (const id of later)
      for (const other of earlier.slice(0, 10 * MOST - (edges.get(id)?.length ?? 0))) addTo(edges, id, other);
  const blocking = boxes.filter((box) => box.place.blocks && !box.ticked && !box.overtaken && box.stepOf === undefined);
  const ranged = { has: (id: string): boolean => numberOf(id) < (highest.get(familyOf(id)) ?? 0) };
  return { byId, statements, edges, ranged, blocking: blocking.slice(0, MOST) };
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
    const key = titleKey(rest);
    short.set(key, short.has(key) ? undefined : box);
  }
  return new Map([...short, ...whole]);
}

/** What looks like an id is none where it is a part of a title: "Add the v2 API". */
function resolved({ whole, listed, ids }: InlineDependency, byTitle: Titles): { ids: string[]; boxes: Box[] } {
  const box = byTitle.get(whole ?? "");
  return box ? { ids: [], boxes: [box] } : { ids, boxes: listed.flatMap((key) => byTitle.get(key) ?? []) };
}

function idsOf({ title, place }: Box): string[] {
  return [...idsIn(title), ...place.ids];
}

/** A box that the loop added at the end of the file is no part of the section that happens to be last. */
function needsOf({ needs, marked, place }: Box): InlineDependency[] {
  return marked ? needs : [...needs, ...place.needs];
}

function isOfKind(id: string, others: string[]): boolean {
  return familyOf(id) !== "" && others.some((other) => familyOf(other) === familyOf(id));
}

function spelledOut(id: string): string {
  return familyOf(id).toUpperCase() + id.slice(id.indexOf(" ") + 1);
}
