import pLimit from "p-limit";
import * as z from "zod";
import type { ClosingMessage } from "../../model/journal/task-types.ts";
import { redactAll } from "../../lib/secrets/scan.ts";
import { firstTime } from "../../lib/text/groups.ts";
import { clip, paragraphs, printable } from "../../lib/text/text.ts";
import { parseClosingMessage } from "./closing-message.ts";

const texts = z.array(z.string()).optional();

export const reportShape = z.object({
  summary: z.string().optional(),
  commit: z.string().optional(),
  lesson: z.string().optional(),
  assumed: texts,
  unverified: texts,
  todo: texts,
});

/** Takes a report whatever its form, since refusing it would lose what it says. */
const anyText = z
  .unknown()
  .optional()
  .transform((value) => linesOf(value).join("\n").trim());
const anyReport = z.object({
  summary: anyText,
  commit: anyText,
  lesson: anyText,
  assumed: anyText,
  unverified: anyText,
  todo: anyText,
});

const MAX_WORDS_CHARS = 6000;
const MAX_INPUT_CHARS = 20_000;
const MAX_SHOWN = { paragraphs: 12, chars: 1000 };

/** All that the builder says of its work in one session. */
export interface Report {
  /** Takes the input of the report tool. The same input again adds nothing. */
  addCall: (input: unknown) => Promise<void>;
  /** The fences of any message count, and the words of one with which the builder stops. */
  addMessage: (text: string, isLast: boolean) => Promise<void>;
  soFar: () => Promise<ClosingMessage>;
}

/**
 * `onChange` is given the whole report, redacted, each time that it grows. `show` is given each paragraph of a call,
 * since no message of the builder's repeats it.
 */
export function openReport(onChange: (report: ClosingMessage) => void, show?: (text: string) => void): Report {
  const calls = new Set<string>();
  let report: ClosingMessage = { words: "" };
  const inOrder = pLimit(1);
  const add = (addition: ClosingMessage): void => {
    const next = addToReport(report, addition);
    if (JSON.stringify(next) === JSON.stringify(report)) return;
    report = next;
    onChange(report);
  };
  return {
    addCall: (input) =>
      inOrder(async () => {
        const call = await redactAll(readCall(input));
        if (!firstTime(calls, JSON.stringify(call))) return;
        add(call);
        for (const paragraph of paragraphsToShow(call.words)) show?.(paragraph);
      }),
    addMessage(text, isLast) {
      const { words, ...fences } = parseClosingMessage(text.slice(-MAX_INPUT_CHARS));
      const isReport = isLast || fences.message !== undefined;
      return inOrder(async () => add(await redactAll({ ...fences, words: isReport ? words : "" })));
    },
    soFar: () => inOrder(() => report),
  };
}

/** The report of work that an earlier session began. Its words may say why a gate changed, so they stay, after the new. */
export function reportAfterRevision(before: ClosingMessage | undefined, report: ClosingMessage): ClosingMessage {
  const { words, message = before?.message, lesson = before?.lesson } = report;
  if (!before?.words || words === "") return { words: words || (before?.words ?? ""), message, lesson };
  const earlier = !words.includes(before.words) && `Before this revision: ${before.words}`;
  return { words: withinLimit(paragraphs(words, earlier)), message, lesson };
}

/** Words add up. A commit message or a lesson replaces the earlier one, and leaving it out keeps that. */
function addToReport(before: ClosingMessage, addition: ClosingMessage): ClosingMessage {
  const { words, message = before.message, lesson = before.lesson } = addition;
  const earlier = words.includes(before.words) ? "" : before.words;
  return {
    words: before.words.includes(words) ? before.words : withinLimit(paragraphs(earlier, words)),
    message,
    lesson,
  };
}

/** The first words are the report proper, and the last answer the latest objection. */
function withinLimit(words: string): string {
  const half = MAX_WORDS_CHARS / 2;
  return words.length <= MAX_WORDS_CHARS ? words : `${clip(words, half)}\n${words.slice(1 - half)}`;
}

/** The last ones are what was assumed, not tried and left to do, so a long report loses its middle. */
function paragraphsToShow(words: string): string[] {
  const all = words.split(/\n{2,}/).filter(Boolean);
  const half = MAX_SHOWN.paragraphs / 2;
  return all.filter((_, at) => at < half || at >= all.length - half).map((text) => clip(text, MAX_SHOWN.chars));
}

function readCall(input: unknown): ClosingMessage {
  const { summary, commit, lesson, assumed, unverified, todo } = anyReport.parse(input ?? {});
  const labelled = (label: string, text: string): string => text && `${label}: ${text}`;
  return {
    words: paragraphs(
      summary,
      labelled("Assumed", assumed),
      labelled("Unverified", unverified),
      labelled("To do", todo),
    ),
    message: commit || undefined,
    lesson: lesson || undefined,
  };
}

function linesOf(value: unknown): string[] {
  if (typeof value === "object" && value !== null) return Object.values(value).flatMap(linesOf);
  return typeof value === "string" ? [printable(value.slice(0, MAX_INPUT_CHARS))] : [];
}
