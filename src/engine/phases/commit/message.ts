import { closingLines } from "../../../adapters/github/keywords.ts";
import type { Task } from "../../../model/journal/task-types.ts";
import { inertLine, withoutSkippingCi } from "../../../project/commit-messages/inert-text.ts";
import { isReservedTrailer, withoutReservedKeys } from "../../../project/commit-messages/reserved-trailers.ts";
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

/** The first line is the subject, whatever it looks like. The text is made inert last, since tidying it may join words. */
function ownWords(task: Task, written: string): string {
  const lines = printable(written.slice(0, 2 * MAX_BODY_CHARS))
    .trim()
    .split("\n")
    .map((line) => line.trimEnd())
    .filter((line) => !DIVIDER.test(line));
  const [subject = "", ...rest] = lines.join("\n").trimStart().split("\n");
  const body = rest
    .filter((line) => !isReservedTrailer(line))
    .join("\n")
    .replace(/^\n+|(?<=\n\n)\n+/g, "")
    .trimEnd();
  return inertCommitText(
    paragraphs(clip(oneLine(subject) || inertLine(task.title), MAX_SUBJECT_CHARS), clip(body, MAX_BODY_CHARS)),
  );
}

/** A hook may rewrite a message as it likes, but history is read from the trailers. */
export function withTrailers(authorship: Authorship, message: string): string {
  const lines = new Set(message.split("\n"));
  const missing = trailersOf(authorship).filter((trailer) => !lines.has(trailer));
  return `${paragraphs(message.trimEnd(), missing.join("\n"))}\n`;
}

/** Rewrites untrusted text so that nothing in it is read as a trailer, closes an issue or skips CI. */
export function inertCommitText(text: string): string {
  // The type that opens a conventional subject keeps its colon.
  const defuse = (match: string, keyword: string, at: number): string =>
    at === 0 && match === "fix: " ? "fix: issue " : `${keyword} issue `;
  return withoutSkippingCi(withoutReservedKeys(text)).replace(CLOSES, defuse);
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
