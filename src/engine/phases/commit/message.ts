import { closingLines } from "../../../adapters/github/keywords.ts";
import type { Task } from "../../../model/journal/task-types.ts";
import { inertLine, withoutSkippingCi } from "../../../project/commit-messages/inert-text.ts";
import { fullTitle } from "../../../tasks/state/task.ts";
import { clip, oneLine, paragraphs, printable } from "../../../lib/text/text.ts";
import { versionOf } from "../../../project/history/wording.ts";
import { baseTrailer, type StackedOn } from "../../../project/history/trailers.ts";

/** What a commit's trailers say about where it came from. */
export interface Authorship {
  task: Task;
  iteration: string;
  /** A partial landing, which leaves some of the task to do. */
  partial: boolean;
  /** It goes straight to the branch and ticks its own box, which shows the text that it was built for. */
  landsWithTick?: boolean;
  stackedOn?: StackedOn;
  /** For a hook that takes no line of more than 72 characters. */
  narrow?: boolean;
  /** Who signs off, where the owner's git does. */
  signer?: string;
}

/** Opens the trailer of a commit that is added to a proposal. It names what that commit answers. */
export const ANSWERS_TRAILER = "Loop-Answers: ";

export const KEPT_TRAILER = "Loop-Kept: ";

const MAX_SUBJECT_CHARS = 200;
const MAX_BODY_CHARS = 4000;
/** commitlint allows a footer's line 100 characters. A shell may count the ellipsis as three. */
const TRAILER_CHARS = { usual: 100, narrow: 70 };

/** Trailers that say what is done, speak for a person, or steer a tool. */
const RESERVED = /\b(Loop-\w+|(?:\w+-){1,3}by|on-behalf-of|Change-Id|Release-As|skip-checks)[\s:]*:/gi;
const RESERVED_LINE = new RegExp(String.raw`^\W*(?:${RESERVED.source}|Cc:)`, "i");
/** Git looks for no trailers below such a line. */
const DIVIDER = /^(---(\s|$)|\W*-+ >8 -+)/;
/** GitHub's keywords and GitLab's. */
const CLOSES =
  /\b((?:clos|resolv)(?:e[sd]?|ing)|fix(?:e[sd]|ing)?|implement(?:s|ed|ing)?)\b[\s:]*(?=[\w./[-]{0,150}#\d|https?:\S{1,300}\/issues\/|GH-\d)/gi;

/** The builder's message, or else the task's title, with the harness's trailers and no others. */
export function commitMessage(authorship: Authorship, written = ""): string {
  const closing = authorship.partial ? [] : closingLines(authorship.task.reopens);
  return `${paragraphs(ownWords(authorship.task, written), closing.join("\n"), trailersOf(authorship).join("\n"))}\n`;
}

/** For work that has not passed the check phase. Whoever merges it finishes no task and closes no issue. */
export function keptMessage(task: Task, written = ""): string {
  return `${paragraphs(ownWords(task, written), KEPT_TRAILER + task.id)}\n`;
}

function ownWords(task: Task, written: string): string {
  const kept = printable(written.slice(0, 2 * MAX_BODY_CHARS))
    .split("\n")
    .map((line) => line.trimEnd())
    .filter((line) => !RESERVED_LINE.test(line) && !DIVIDER.test(line));
  const [subject = "", ...rest] = inertCommitText(kept.join("\n").trim() || inertLine(task.title)).split("\n");
  const body = rest.join("\n").replace(/^\n+|(?<=\n\n)\n+/g, "");
  return paragraphs(clip(oneLine(subject), MAX_SUBJECT_CHARS), clip(body, MAX_BODY_CHARS));
}

/** A hook may rewrite a message as it likes, but history is read from the trailers. */
export function withTrailers(authorship: Authorship, message: string): string {
  const lines = new Set(message.split("\n"));
  const missing = trailersOf(authorship).filter((trailer) => !lines.has(trailer));
  return `${paragraphs(message.trimEnd(), missing.join("\n"))}\n`;
}

/** Rewrites untrusted text so that nothing in it is read as a trailer, closes an issue or skips CI. */
export function inertCommitText(text: string): string {
  return withoutSkippingCi(text.replace(RESERVED, "$1")).replace(CLOSES, "$1 issue ");
}

function trailersOf({ task, landsWithTick, iteration, partial, stackedOn, narrow, signer }: Authorship): string[] {
  const answers = (task.reopens ?? []).map((token) => `Loop-${token.startsWith("#") ? "Issue" : "Entry"}: ${token}`);
  return [
    clip(`Loop-Title: ${inertCommitText(inertLine(fullTitle(task)))}`, TRAILER_CHARS[narrow ? "narrow" : "usual"]),
    `Loop-${partial ? "Slice" : "Task"}: ${task.id}`,
    `Loop-Iteration: ${iteration}`,
    ...(landsWithTick || partial ? [] : [versionTrailer(task)]),
    ...(stackedOn ? [baseTrailer(stackedOn)] : []),
    ...(partial ? [] : answers),
    ...(signer === undefined ? [] : [`Signed-off-by: ${signer}`]),
  ];
}

function versionTrailer(task: Task): string {
  const { wording, includes } = task.box ?? {};
  return `Loop-Version: ${[wording?.version ?? versionOf(task), ...(includes ? [includes] : [])].join(" ")}`;
}
