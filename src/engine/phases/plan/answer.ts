import * as z from "zod";
import type { Log } from "../../../interventions/parse/entry.ts";
import type { Plan, Question, Subtask, Task } from "../../../model/journal/task-types.ts";
import type { Faulted } from "../../../agent/session/session.ts";
import { checkParts, type SplitLimits } from "../../../tasks/reconcile/split.ts";
import { withPlannersNote } from "../../../tasks/sources/planners-note.ts";
import { isOnlyAnIdea } from "../../../tasks/state/task.ts";
import { redactAll } from "../../../lib/secrets/scan.ts";
import { bullets, clip, oneLine, paragraphs, printable } from "../../../lib/text/text.ts";
import { escalationShape, questionFrom } from "../escalate/escalate.ts";
import { blockNamed, isPlaceholder, type Blocked } from "../off-limits.ts";

export const answerShape = z.object({
  steps: z.array(z.string()),
  acceptance: z.array(z.string()),
  blockedBy: z.string().nullish(),
  needsHuman: escalationShape.nullish(),
  subtasks: z.array(z.object({ title: z.string(), detail: z.string().nullish() })).nullish(),
  note: z.string().nullish(),
  assumed: z.array(z.string()).nullish(),
  notWorthDoing: z.string().nullish(),
});

type PlanAnswer = z.output<typeof answerShape>;

export type PlanResult =
  | { kind: "planned"; plan: Plan }
  | { kind: "split"; parts: Subtask[] }
  | { kind: "asked"; question: Question }
  | { kind: "reportedDone"; note: string }
  | { kind: "notWorthDoing"; why: string }
  | Blocked
  | Faulted;

/** What the planner's answer is judged against. */
interface PlanScope {
  task: Task;
  log: Log;
  limits: SplitLimits;
}

const MAX_ITEMS = 30;
const MAX_NOTE_CHARS = 4000;
const MAX_LIST_CHARS = 1200;

/** Decides which kind of answer it is. What the planner said beside that goes with it, to whoever reads on. */
export async function readAnswer(answer: PlanAnswer, { task, log, limits }: PlanScope): Promise<PlanResult> {
  // All but a plan may end up in the backlog or the log, which are committed.
  const safe = await redactAll(answer);
  const said = planFrom(safe);
  const doubt = doubtIn(safe);
  const given = (answer.subtasks ?? []).map(({ title, detail }) => ({ title, detail: detail ?? "" }));
  const titles = cleanList((safe.subtasks ?? []).map(({ title }) => title));
  const hasWork = said.steps.length > 0 || given.length > 0;

  const blocked = blockNamed(log, answer.blockedBy, said.note);
  if (blocked) return blocked;
  if (doubt && isOnlyAnIdea(task)) return { kind: "notWorthDoing", why: paragraphs(doubt, cleanText(safe.note)) };
  const question = await questionIn(answer, hasWork);
  if (question) return askedWith(question, asText(said, titles));
  if (given.length > 0) {
    const parts = await checkParts(given, limits);
    if (typeof parts === "string")
      return { kind: "faulted", fault: { cause: "split", reason: parts, detail: asText(said, titles) } };
    const shared = asText(said);
    return { kind: "split", parts: parts.map((part) => ({ ...part, detail: withPlannersNote(part.detail, shared) })) };
  }
  if (hasWork) return { kind: "planned", plan: planFrom(answer) };
  if (doubt) return askedWith(whetherStillWanted(doubt), asText({ ...said, note: cleanText(safe.note) }));
  if (!isPlaceholder(answer.blockedBy)) {
    const reason = `the plan names an entry that is not in the log: ${clip(oneLine(safe.blockedBy ?? ""), 100)}`;
    return { kind: "faulted", fault: { cause: "session", reason, detail: asText(said) || undefined } };
  }
  return { kind: "reportedDone", note: withPlannersNote(said.note ?? "", asText({ ...said, note: undefined })) };
}

/** Only its owner can give up a task that they have had a say in. */
export function whetherStillWanted(doubt: string): Question {
  return {
    context: `the planner finds it not worth doing: ${doubt}`,
    action: "say whether it is still wanted, and why, or drop it",
  };
}

function planFrom(answer: PlanAnswer): Plan {
  const assumed = cleanList(answer.assumed ?? []);
  const doubt = doubtIn(answer);
  return {
    steps: cleanList(answer.steps),
    acceptance: cleanList(answer.acceptance),
    note: paragraphs(cleanText(answer.note), doubt && `It may not be worth doing: ${doubt}`) || undefined,
    ...(assumed.length > 0 && { assumed }),
  };
}

function doubtIn({ notWorthDoing }: PlanAnswer): string {
  return isPlaceholder(notWorthDoing) ? "" : clip(cleanText(notWorthDoing), 2000);
}

/** An action with no context counts only where the answer would otherwise mean that the task is done. */
async function questionIn({ needsHuman }: PlanAnswer, hasWork: boolean): Promise<Question | undefined> {
  if (needsHuman?.context.trim()) return questionFrom(needsHuman);
  if (!needsHuman || hasWork || isPlaceholder(needsHuman.action)) return undefined;
  return questionFrom({ ...needsHuman, context: needsHuman.action });
}

/** The context goes into one field of the log, whose size is limited. */
function askedWith(question: Question, said: string): PlanResult {
  return { kind: "asked", question: { ...question, context: clip(withPlannersNote(question.context, said), 7500) } };
}

/** For an answer that is not stored as a plan. A part's reviewer reads this too, and must not ask the part for all of it. */
function asText({ note, assumed = [], acceptance, steps }: Plan, parts: string[] = []): string {
  const list = (heading: string, items: string[]): string | false =>
    items.length > 0 && `${heading}\n${clip(bullets(items), MAX_LIST_CHARS)}`;
  return paragraphs(
    note,
    list("Assumed:", assumed),
    list("When the whole task is done:", acceptance),
    list("Steps for the whole task:", steps),
    list("Parts:", parts),
  );
}

/** The items past the limit are joined to the last. */
function cleanList(items: string[]): string[] {
  const lines = items.map((item) => clip(oneLine(item), 1000)).filter(Boolean);
  const rest = clip(lines.splice(MAX_ITEMS - 1).join("; "), MAX_NOTE_CHARS);
  return rest ? [...lines, rest] : lines;
}

function cleanText(text: string | null | undefined): string {
  return clip(printable(text ?? "").trim(), MAX_NOTE_CHARS);
}
