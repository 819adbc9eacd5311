import { isOpen, joinTitles, type Box } from "../../project/backlog/box.ts";
import { readBoxes, parseBacklogFile } from "../../project/backlog/parse.ts";
import { firstOpen, withTick } from "../../project/backlog/edits.ts";
import { statedOrder } from "../../project/backlog/order.ts";
import { BACKLOG_FILE } from "../../model/config/paths.ts";
import type { Candidate } from "../../model/journal/task-types.ts";
import { UserError } from "../../lib/text/errors.ts";
import { firstTime, groupBy } from "../../lib/text/groups.ts";
import { MAX_DETAIL_CHARS, MAX_TITLE_CHARS, taskKey } from "../state/task.ts";

export interface BacklogItem extends Candidate {
  file: string;
  key: string;
  /** It is ticked, or is no task for the loop. */
  done: boolean;
  /** It is not ticked, but is no task for the loop: a box above it is ticked, or its heading or mark says so. */
  overtaken?: true;
  /** It is a step of the task with this title. */
  stepOf?: string;
  /** Its line, from 0. */
  index: number;
}

export interface BacklogFile {
  file: string;
  bytes: Buffer | undefined;
}

/** The boxes of one file, steps included. */
export function parseBacklog(bytes: Buffer | undefined, file = BACKLOG_FILE): BacklogItem[] {
  return readBoxes(bytes, file).map((box) => itemOf(box, file));
}

/** The boxes of all the files, with the order that they state. */
export function parseBacklogs(files: BacklogFile[]): BacklogItem[] {
  const sheets = files.map(({ file, bytes }) => ({ ...parseBacklogFile(bytes, file), file }));
  const waitsFor = statedOrder(sheets);
  const items = sheets.flatMap((sheet) =>
    sheet.boxes.map((box) => ({ box, item: itemOf(box, sheet.file), waits: waitsFor(sheet, box) })),
  );
  const titles = new Set(items.map(({ item }) => item.key));
  return items.map(({ box, item, waits }) => {
    // In a pasted plan, "After:" may also be the second half of a "Before:".
    const named = values(box.statedBelow, "after").filter((title) => titles.has(taskKey(title)));
    return { ...item, after: [...(item.after ?? []), ...named, ...waits] };
  });
}

/**
 * Leaves out the open steps. One that is `known` as a task of its own, to the journal, a trailer or the log, stays
 * that, and the task that it would be a step of comes after it.
 */
export function withKnownSteps(
  items: BacklogItem[],
  known: (item: BacklogItem) => "open" | "landed" | undefined,
): BacklogItem[] {
  const ticked = new Set(items.filter(({ done }) => done).map(({ key }) => key));
  const seen = new Set(items.filter(({ done, stepOf }) => !done && stepOf === undefined).map(({ key }) => key));
  const kept = items.filter((item) => {
    if (item.stepOf === undefined || item.done) return true;
    const as = known(item);
    // What has landed under this title is the ticked box, if there is one.
    return (as === "open" || (as === "landed" && !ticked.has(item.key))) && firstTime(seen, item.key);
  });
  const steps = groupBy(
    kept.filter(({ done, stepOf }) => !done && stepOf !== undefined),
    ({ stepOf }) => stepOf,
  );
  return kept.map((item) => {
    const own = item.done ? undefined : steps.get(item.title);
    return own ? { ...item, after: [...(item.after ?? []), ...own.map(({ title }) => title)] } : item;
  });
}

function itemOf(box: Box, file: string): BacklogItem {
  const { title, detail, above, index, stepOf } = box;
  const done = !isOpen(box);
  if (!done && stepOf === undefined && (title.length > MAX_TITLE_CHARS || box.body.length > MAX_DETAIL_CHARS)) {
    throw new UserError(
      `${file}:${index + 1}: the item is too long.`,
      `Keep its first line within ${MAX_TITLE_CHARS} characters, and the indented detail within ${MAX_DETAIL_CHARS}.`,
    );
  }
  const allow = values([...box.stated, ...box.statedBelow], "allow")
    .flatMap((value) => value.match(value.includes("`") ? /`[^`]+`/g : /[^\s,]+/g) ?? [])
    .map((path) => path.replaceAll("`", ""));
  const verify = values([...box.stated, ...box.statedBelow], "verify").flatMap(commandIn);
  return {
    ...(verify.length > 0 && { verify }),
    ...{ title, detail, file, index, done, stepOf, key: keyOfBox(box), source: "backlog" },
    ...{ allow, after: values(box.stated, "after"), context: box.context || undefined },
    ...(detail !== box.body && !box.marked && { indented: box.body }),
    ...(above.length > 0 && { parent: above.at(-1), grandparent: above.at(-2) }),
    ...(box.overtaken && { overtaken: true }),
  };
}

/** Only one code span, with nothing beside it, is a command: "Verify: open `/cart` and look" is for people. */
function commandIn(value: string): string[] {
  const [, ticks = "", inner = ""] = /^(`+)(?!`)(.*[^`])\1$/.exec(value) ?? [];
  const command = inner.trim();
  return command !== "" && !inner.match(/`+/g)?.includes(ticks) ? [command] : [];
}

function keyOfBox({ above, title }: Box): string {
  return taskKey(joinTitles([...above, title]));
}

/** What the lines such as "After: title" say. */
function values(lines: string[], label: string): string[] {
  const directive = new RegExp(String.raw`^\s*(?:[-*+] )?\**${label}\**:\**\s+(\S.*)$`, "i");
  return lines.flatMap((line) => directive.exec(line)?.[1]?.trim() ?? []);
}

/** The file with the first open box of a task ticked, along with its steps, and every other byte as it was. */
export function tickBox(bytes: Buffer | undefined, key: string, file = BACKLOG_FILE): Buffer | undefined {
  const box = firstOpen(readBoxes(bytes, file), (found) => keyOfBox(found) === key);
  return bytes && box && withTick(bytes, box);
}
