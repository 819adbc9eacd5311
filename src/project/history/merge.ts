import { decode } from "../../lib/text/encoding.ts";
import { UserError } from "../../lib/text/errors.ts";
import { encodeMerged } from "../../lib/text/merge-encoding.ts";
import { changedOf, mapThree, mergeLists, type KeyedLines, type ThreeWay } from "../../lib/text/merge-lists.ts";
import type { Box } from "../backlog/box.ts";
import { readBoxes } from "../backlog/parse.ts";
import { listBoxes } from "./listed-box.ts";
import { matchBoxes } from "./match-boxes.ts";
import { agreeOnTicks, type BoxInFile } from "./merge-ticks.ts";

export interface MergedFile {
  content: Buffer;
  clean: boolean;
}

/** Merges line by line, as git does, leaving conflict markers where it must. */
export type PlainMerge = (versions: ThreeWay<Buffer>) => Promise<MergedFile>;

/**
 * Merges two versions of a backlog file, or of the lessons, that grew from one. The ticks are merged box by box, and
 * then the text item by item. Text that both sides have changed, and a file that is unreadable, go to `mergePlainly`.
 */
export async function mergeBacklogs(files: ThreeWay<Buffer>, mergePlainly: PlainMerge): Promise<MergedFile> {
  const versions = unlessUnreadable(() => mapThree(files, readVersion));
  if (!versions) return mergePlainly(files);
  const [base, ours, theirs] = versions;
  const [myKeys, otherKeys] = [keysOf(base, ours), keysOf(base, theirs)];
  const keyed: ThreeWay<Version & KeyedLines> = [
    { ...base, keys: new Map(base.boxes.map(({ index }) => [index, oldKey(index)])) },
    { ...ours, keys: myKeys },
    { ...theirs, keys: otherKeys },
  ];
  const boxesByKey = mapThree(keyed, ({ boxes, keys, lines }) => {
    return new Map(boxes.map((box): [string, BoxInFile] => [keys.get(box.index) ?? "", { box, lines }]));
  });
  const allKeys = new Set(boxesByKey.flatMap((boxes) => [...boxes.keys()]));
  const followed = [...allKeys].map((key) => mapThree(boxesByKey, (boxes) => boxes.get(key)));
  for (const box of followed) agreeOnTicks(box);

  const text = mergeLists(keyed);
  if (text !== undefined && keepsBoxes(text, followed)) return { content: encodeMerged(text, files), clean: true };
  const { content, clean } = await mergePlainly(mapThree(keyed, ({ lines }) => Buffer.from(textOf(lines))));
  const isMisleading = clean && !keepsBoxes(content.toString(), followed);
  const merged = isMisleading ? asConflict(ours.lines, theirs.lines) : content.toString();
  return { content: encodeMerged(merged, files), clean: clean && !isMisleading };
}

interface Version {
  lines: string[];
  /** Without steps, which go with their task. */
  boxes: Box[];
}

function readVersion(bytes: Buffer): Version {
  const boxes = readBoxes(bytes, "the backlog").filter(({ stepOf }) => stepOf === undefined);
  const { text } = decode(bytes);
  return { boxes, lines: text === "" ? [] : text.replace(/\n$/, "").split("\n") };
}

function textOf(lines: string[]): string {
  return lines.map((line) => `${line}\n`).join("");
}

/** Where a side has moved a box, a merge with no conflict can still double it, bring it back, or part it from its text. */
function keepsBoxes(text: string, followed: ThreeWay<BoxInFile | undefined>[]): boolean {
  const boxes = unlessUnreadable(() => readVersion(Buffer.from(text)).boxes) ?? [];
  const describe = (title = "", body = ""): string => `${title}\n${body.replace(/\[.?\]|\s/g, "")}`;
  const found = new Set(boxes.map(({ title, body }) => describe(title, body)));
  const surviving = followed.filter(([base, ours, theirs]) => !base || (ours && theirs));
  const hasItsText = (versions: ThreeWay<BoxInFile | undefined>): boolean => {
    const bodies = mapThree(versions, (version) => version?.box.body);
    const title = changedOf(mapThree(versions, (version) => version?.box.title));
    return !versions[0] || new Set(bodies).size === 3 || found.has(describe(title, changedOf(bodies)));
  };
  return boxes.length <= surviving.length && surviving.every(hasItsText);
}

/** One conflict, from the first line that differs to the last. */
function asConflict(ours: string[], theirs: string[]): string {
  const shorter = Math.min(ours.length, theirs.length);
  let [start, tail] = [0, 0];
  while (start < shorter && ours[start] === theirs[start]) start++;
  while (start + tail < shorter && ours.at(-1 - tail) === theirs.at(-1 - tail)) tail++;
  const middle = (lines: string[]): string[] => lines.slice(start, lines.length - tail);
  const conflict = ["<<<<<<< ours", ...middle(ours), "=======", ...middle(theirs), ">>>>>>> theirs"];
  return textOf([...ours.slice(0, start), ...conflict, ...ours.slice(ours.length - tail)]);
}

function unlessUnreadable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

function oldKey(index: number | undefined): string {
  return `old ${index}`;
}

/** By the line of each box: a key that it shares with the box that it was, or with the other side's new box of its title. */
function keysOf(base: Version, side: Version): Map<number, string> {
  const before = listBoxes(base.boxes).map((listed, at) => ({ ...listed, index: base.boxes[at]?.index }));
  const after = listBoxes(side.boxes);
  const { same } = matchBoxes(before, after);
  const origins = after.map((listed) => same.get(listed));
  const counts = new Map<string, number>();
  return new Map(
    side.boxes.map(({ index, identity }, at) => {
      const origin = origins[at];
      if (origin) return [index, oldKey(origin.index)];
      counts.set(identity, (counts.get(identity) ?? 0) + 1);
      return [index, `new ${counts.get(identity)} ${identity}`];
    }),
  );
}
