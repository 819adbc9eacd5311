import { UserError } from "../../lib/text/errors.ts";
import { firstTime, groupBy, preferring } from "../../lib/text/groups.ts";
import { titleKey } from "../../lib/text/text.ts";
import { BACKLOG_FILE } from "../../model/config/paths.ts";
import type { BoxIdentity, Candidate } from "../../model/journal/task-types.ts";
import { directives, isOpen, type Box } from "../../project/backlog/box.ts";
import { statedOrder } from "../../project/backlog/order.ts";
import { parseBacklogFile } from "../../project/backlog/parse.ts";
import { taskKey } from "../../project/history/keys.ts";
import { fullTitleOf, listBoxes, type ListedBox } from "../../project/history/listed-box.ts";
import type { Obstacle } from "../state/obstacle.ts";
import { fullTitle, MAX_DETAIL_CHARS, MAX_TITLE_CHARS } from "../state/task.ts";

/** A box as a task. Until it has been reconciled, its key and its `box` go by its present text alone. */
export interface BacklogItem extends Candidate {
  file: string;
  key: string;
  box: BoxIdentity;
  listed: ListedBox;
  /** It is ticked, its work has landed, or it is no task for the loop. */
  done: boolean;
  /** It is not ticked, but is no task for the loop: a box above it is ticked, or its heading or mark says so. */
  overtaken?: true;
  /** It is a step of the task with this title. */
  stepOf?: string;
  /** Its line, from 0. */
  index: number;
  /** What it said before it was last edited. */
  formerVersions?: string[];
  /** The versions on the branch that the checkout has replaced with this one. Its tick goes to them too. */
  supersedes?: string[];
  /** The journal's task is for this box, and for none of its namesakes. */
  isBegun?: boolean;
  /** It is open, but loop cannot tell that it is wanted. */
  doubt?: Obstacle;
}

export interface BacklogFile {
  file: string;
  bytes: Buffer | undefined;
}

/** The boxes of one file, steps included. */
export function parseBacklog(bytes: Buffer | undefined, file = BACKLOG_FILE): BacklogItem[] {
  return parseBacklogs([{ file, bytes }]);
}

/** The boxes of all the files, with the order that they state. */
export function parseBacklogs(files: BacklogFile[]): BacklogItem[] {
  const parsed = files.map(({ file, bytes }) => ({ ...parseBacklogFile(bytes, file), file }));
  const waitsFor = statedOrder(parsed);
  const titles = new Set(parsed.flatMap(({ boxes }) => boxes.map(({ identity }) => titleKey(identity))));
  return parsed.flatMap((list) =>
    listBoxes(list.boxes).map((listed, at) => {
      const box = list.boxes[at] as Box;
      // In a pasted plan, "After:" may also be the second half of a "Before:".
      const below = directives(box.statedBelow, "after").filter((title) => titles.has(titleKey(title)));
      const after = [...directives(box.stated, "after"), ...below, ...waitsFor(list, box)];
      return { ...itemOf(box, listed, list.file), after };
    }),
  );
}

/** The open box that stands for a task. */
export function openItem(backlog: BacklogItem[], key: string): BacklogItem | undefined {
  const open = backlog.filter((item) => item.key === key && !item.done);
  return preferring(
    open,
    ({ isBegun }) => isBegun === true,
    ({ stepOf }) => stepOf === undefined,
  );
}

/**
 * Leaves out the open steps. One that `isKnown` as a task of its own stays that, and the task that it would be a step
 * of comes after it.
 */
export function withKnownSteps(items: BacklogItem[], isKnown: (step: BacklogItem) => boolean): BacklogItem[] {
  const seen = new Set(items.filter(({ done, stepOf }) => !done && stepOf === undefined).map(({ key }) => key));
  const kept = items.filter(
    (item) => item.stepOf === undefined || item.done || (isKnown(item) && firstTime(seen, item.key)),
  );
  const steps = groupBy(
    kept.filter(({ done, stepOf }) => !done && stepOf !== undefined),
    ({ stepOf }) => stepOf,
  );
  return kept.map((item) => {
    const own = item.done ? undefined : steps.get(item.title);
    return own ? { ...item, after: [...(item.after ?? []), ...own.map(fullTitle)] } : item;
  });
}

function itemOf(box: Box, listed: ListedBox, file: string): BacklogItem {
  const { title, detail, above, index, stepOf } = box;
  const done = !isOpen(box);
  if (!done && stepOf === undefined && (title.length > MAX_TITLE_CHARS || box.body.length > MAX_DETAIL_CHARS)) {
    throw new UserError(
      `${file}:${index + 1}: the item is too long.`,
      `Keep its first line within ${MAX_TITLE_CHARS} characters, and the indented detail within ${MAX_DETAIL_CHARS}.`,
    );
  }
  const stated = [...box.stated, ...box.statedBelow];
  const allow = directives(stated, "allow")
    .flatMap((value) => value.match(value.includes("`") ? /`[^`]+`/g : /[^\s,]+/g) ?? [])
    .map((path) => path.replaceAll("`", ""));
  const verify = directives(stated, "verify").flatMap(commandIn);
  const { wording, fingerprint } = listed;
  return {
    source: "backlog",
    key: taskKey(fullTitleOf(listed)),
    box: { wording, fingerprint, versions: [wording.version], titles: [fullTitleOf(listed)], parents: [] },
    listed,
    title,
    detail,
    file,
    index,
    done,
    stepOf,
    allow,
    context: box.context || undefined,
    ...(verify.length > 0 && { verify }),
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
