import { addTo } from "../text/groups.ts";
import type { Box, Sheet } from "./boxes.ts";
import { describes } from "./headings.ts";
import { familyOf, idsIn, idsNamed } from "./ids.ts";

/* The order that a plan states: "depends on", a dependencies section, and a phase that blocks the rest. */

/** One unfinished task is enough to make another wait, and the files are read anew after each. */
const MOST = 20;

const DEPENDS = /\b(?:depends?(?: on|:)|dependenc(?:y|ies)\W{0,3}:|deps:|blocked by|prerequisites?\W{0,3}:)/i;
const LOOSELY = /\b(?:after|requires?|needs)\b/i;
const BEFORE = /\b(?:before|blocks)\b/i;
const ARROW = /→|-+>|⇒/;
const DENIED = /\b(?:no|not|never|independent\w*|none|parallel)\b|n't/i;

/** Gives the titles that a box waits for. An id that no box has is given as it is, so that a typo reorders nothing. */
export function statedOrder(sheets: Sheet[]): (sheet: Sheet, box: Box) => string[] {
  const indexes = new Map(sheets.map((sheet) => [sheet, indexOf(sheet)]));
  const anywhere = new Map([...indexes.values()].flatMap(({ byId }) => [...byId]));
  return (sheet, box) => {
    const index = indexes.get(sheet);
    if (!index || box.ticked || box.above.length > 0) return [];
    const own = idsOf(box);
    const needed = [...needsOf(box), ...own.flatMap((id) => index.edges.get(id) ?? [])];
    const titles = needed
      .filter((id) => !own.includes(id))
      .slice(0, 10 * MOST)
      .flatMap((id) => {
        const open = index.byId.get(id) ?? anywhere.get(id);
        if (open) return open;
        const [family, number] = id.split(" ");
        // Among boxes that are numbered T1, T2 and so on, T99 is a task that has gone missing; "Node 20" is none.
        return family && idsIn(box.title).some((mine) => familyOf(mine) === family) && !index.ranged.has(id)
          ? `${family.toUpperCase()}${number}`
          : [];
      });
    const blocking = box.place.blocks || box.marked ? [] : index.blocking.filter((other) => other.index < box.index);
    const after = new Set([...titles, ...blocking.map(({ title }) => title)]);
    for (const title of [box.title, box.stepOf]) after.delete(title ?? "");
    return [...after].slice(0, MOST);
  };
}

interface Index {
  /** The titles of the unticked tasks that an id stands for. */
  byId: Map<string, string[]>;
  edges: Map<string, string[]>;
  /** Ids below the highest of their kind. Where one is missing, its box was deleted when it was done. */
  ranged: { has: (id: string) => boolean };
  blocking: Box[];
}

function indexOf({ boxes, order }: Sheet): Index {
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
  for (const [later, earlier] of order.flatMap(edgesIn))
    for (const id of later)
      for (const other of earlier) if ((edges.get(id)?.length ?? 0) < 10 * MOST) addTo(edges, id, other);
  const blocking = boxes.filter((box) => box.place.blocks && !box.ticked && !box.overtaken && box.stepOf === undefined);
  const ranged = { has: (id: string): boolean => numberOf(id) < (highest.get(familyOf(id)) ?? 0) };
  return { byId, edges, ranged, blocking: blocking.slice(0, MOST) };
}

function idsOf({ title, place }: Box): string[] {
  return [...idsIn(title), ...place.ids];
}

/** What a box's own text says that it waits for. */
function needsOf({ title, stated, statedBelow }: Box): string[] {
  let listing = false;
  return [title, ...stated, ...statedBelow].flatMap((line, at) => {
    const label = /^\s*(?:#+ (.*)|\*\*([^*]*)\*\*:?|([\w ]+):)\s*$/.exec(line.slice(0, 200));
    if (label && at > 0) listing = describes(label[1] ?? label[2] ?? label[3] ?? "") === "order";
    if (listing && !label && !DEPENDS.test(line))
      return DENIED.test(line) ? [] : idsNamed(line, /^\W*[\d., ]+$/.test(line));
    return clausesOf(line).flatMap((clause) => {
      const plainly = DEPENDS.exec(clause);
      const found = plainly ?? (at === 0 || /^\W*after\W*:/i.test(clause) ? LOOSELY.exec(clause) : null);
      if (!found || DENIED.test(clause.slice(Math.max(0, found.index - 12), found.index))) return [];
      const rest = clause.slice(found.index + found[0].length);
      return idsNamed(rest, plainly !== null && /^\W*(\d|tasks?\b)/i.test(rest));
    });
  });
}

/** The pairs of later and earlier ids in a line of a dependencies section. */
function edgesIn(line: string): [string[], string[]][] {
  const text = line.replace(/^\s*(?:[-*+]|\d+[.)])\s+/, "");
  const ids = (part = ""): string[] => idsNamed(part, /^\W*\d/.test(part));
  if (ARROW.test(text)) {
    const chain = text.split(ARROW).slice(0, 50).map(ids);
    return chain.slice(1).map((later, at) => [later, chain[at] ?? []]);
  }
  const [first = "", ...others] = clausesOf(text);
  const subject = ids(first.split(new RegExp(`${DEPENDS.source}|${LOOSELY.source}|${BEFORE.source}|:`, "i"))[0]);
  return [first, ...others].flatMap((clause, at): [string[], string[]][] => {
    const found =
      DEPENDS.exec(clause) ??
      LOOSELY.exec(clause) ??
      BEFORE.exec(clause) ??
      (at === 0 ? /:(?=[\s*]*[a-z]{0,10}-?\d)/i.exec(clause) : null);
    if (!found || DENIED.test(clause.slice(0, found.index))) return [];
    const [left, right] = [ids(clause.slice(0, found.index)), ids(clause.slice(found.index + found[0].length))];
    const about = left.length > 0 ? left : subject;
    return [BEFORE.test(found[0]) ? [right, about] : [about, right]];
  });
}

function clausesOf(line: string): string[] {
  return line.slice(0, 1000).split(/;|\. | - (?=[A-Z][a-zA-Z]+ )/);
}
