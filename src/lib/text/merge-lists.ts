import { firstTime } from "./groups.ts";
import { depthOf, isBullet, scanLines } from "./markdown-lines.ts";
import { mergeOrder, type OrderedItem } from "./merge-order.ts";

/* Merges Markdown as a tree of headings and list items, so that changes to neighbours do not conflict. */

export type ThreeWay<Version> = [base: Version, ours: Version, theirs: Version];

export interface KeyedLines {
  lines: string[];
  /** By line: a name that it has in each version. Any other line is known by its text. */
  keys: Map<number, string>;
}

/** A line, or a whole fence or comment, with all that is under it. */
interface TextNode extends OrderedItem {
  head: string;
  /** The blank lines before it. */
  gap: string;
  /** A node holds the lines after it that have a higher rank. */
  rank: number;
  children: TextNode[];
}

/** A line that people use as a heading: "**Later**", "Later:", or a rule. */
const LABEL = /^\s*(\*\*.*\*\*|.*:|[=-]{3,})\s*$/;
const HEADING_LEVELS = 6;

/** The side that has changed a value, or ours if both have. */
export function changedOf<Value>([base, ours, theirs]: ThreeWay<Value>): Value {
  return ours === base ? theirs : ours;
}

export function mapThree<From, To>([base, ours, theirs]: ThreeWay<From>, change: (from: From) => To): ThreeWay<To> {
  return [change(base), change(ours), change(theirs)];
}

/** Each line of the result ends with "\n". Undefined if the sides conflict. */
export function mergeLists(versions: ThreeWay<KeyedLines>): string | undefined {
  const trees = mapThree(versions, readTree);
  const merged = mergeSiblings(mapThree(trees, ({ nodes }) => nodes));
  return merged === undefined ? undefined : merged + changedOf(mapThree(trees, ({ tail }) => tail));
}

function readTree({ lines, keys }: KeyedLines): { nodes: TextNode[]; tail: string } {
  const ends = new Map(scanLines(lines, { itemsEndFences: true }).ranges.map(({ start, end }) => [start, end]));
  const nodes: TextNode[] = [];
  const open: TextNode[] = [];
  let gap = "";
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? "";
    if (line.trim() === "") {
      gap += `${line}\n`;
      continue;
    }
    const end = ends.get(index) ?? index;
    const head = `${lines.slice(index, end + 1).join("\n")}\n`;
    const level = /^#{1,6}(?=\s)/.exec(line)?.[0].length;
    const rank = level === undefined ? depthOf(line) : level - HEADING_LEVELS - 1;
    const isItem = level !== undefined || isBullet(line) || keys.has(index);
    const kind = isItem ? "item" : LABEL.test(line) ? "label" : "text";
    const node: TextNode = { key: keys.get(index) ?? head, kind, head, gap, rank, children: [] };
    while ((open.at(-1)?.rank ?? -Infinity) >= rank) open.pop();
    (open.at(-1)?.children ?? nodes).push(node);
    open.push(node);
    gap = "";
    index = end;
  }
  return { nodes, tail: gap };
}

function textOf(nodes: TextNode[]): string {
  return nodes.map(({ gap, head, children }) => gap + head + textOf(children)).join("");
}

function mergeSiblings(siblings: ThreeWay<TextNode[]>): string | undefined {
  const lists = withUniqueKeys(siblings);
  const byKey = mapThree(lists, (nodes) => new Map(nodes.map((node) => [node.key, node])));
  const versionsOf = ({ key }: TextNode): ThreeWay<TextNode | undefined> => mapThree(byKey, (nodes) => nodes.get(key));
  const order = mergeOrder(...lists);
  if (!order || lists[0].some((node) => isDeletedAndChanged(versionsOf(node)))) return undefined;

  // What follows a heading would be read as a part of it, so a new box goes before a new section.
  order.sort((a, b) => b.rank - a.rank);
  const gapBetween = spacingOf(lists);
  let text = "";
  for (const [at, node] of order.entries()) {
    const merged = mergeNode(versionsOf(node));
    if (merged === undefined) return undefined;
    text += gapBetween(order[at - 1], node) + merged;
  }
  return text;
}

function mergeNode(versions: ThreeWay<TextNode | undefined>): string | undefined {
  const heads = mapThree(versions, (node) => node?.head);
  const [, ours, theirs] = heads;
  if (ours !== undefined && theirs !== undefined && new Set(heads).size === 3) return undefined;
  const children = mapThree(versions, (node) => node?.children ?? []);
  const below = children.every((nodes) => nodes.length === 0) ? "" : mergeSiblings(children);
  return below === undefined ? undefined : (changedOf(heads) ?? "") + below;
}

function isDeletedAndChanged([base, ours, theirs]: ThreeWay<TextNode | undefined>): boolean {
  const kept = ours ?? theirs;
  if (!base || !kept || (ours && theirs)) return false;
  return kept.head !== base.head || textOf(kept.children) !== textOf(base.children);
}

/** Lines that are alike are told apart by the item that their text follows, and then by their order. */
function withUniqueKeys(lists: ThreeWay<TextNode[]>): ThreeWay<TextNode[]> {
  const repeated = new Set(
    lists.flatMap((nodes) => {
      const seen = new Set<string>();
      return nodes.flatMap(({ key }) => (firstTime(seen, key) ? [] : key));
    }),
  );
  return mapThree(lists, (nodes) => {
    const counts = new Map<string, number>();
    let owner = "";
    return nodes.map((node) => {
      if (node.kind === "item") owner = node.key;
      if (!repeated.has(node.key)) return node;
      const key = owner + node.key;
      counts.set(key, (counts.get(key) ?? 0) + 1);
      return { ...node, key: `${key}\0${counts.get(key)}` };
    });
  });
}

/** Two nodes keep the blank lines that a side has between them. New neighbours are spaced as the like of them are. */
function spacingOf(lists: ThreeWay<TextNode[]>): (previous: TextNode | undefined, node: TextNode) => string {
  const sortOf = (node?: TextNode): string => (node ? `${node.kind}${node.rank}` : "");
  const followers = mapThree(lists, (nodes) => new Map(nodes.map((node, at) => [nodes[at - 1]?.key, node])));
  const usual = new Map(
    lists.flatMap((nodes) => nodes.map((node, at) => [sortOf(nodes[at - 1]) + ">" + sortOf(node), node.gap] as const)),
  );
  return (previous, node) => {
    const gaps = mapThree(followers, (nodes) => {
      const follower = nodes.get(previous?.key);
      return follower?.key === node.key ? follower.gap : undefined;
    });
    const areItems = previous?.kind === "item" && node.kind === "item" && node.rank >= 0;
    const typed = changedOf(gaps) ?? gaps[1] ?? gaps[2];
    return typed ?? usual.get(sortOf(previous) + ">" + sortOf(node)) ?? (areItems ? "" : node.gap);
  };
}
