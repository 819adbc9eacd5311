import * as z from "zod";
import { applyCommit } from "../../../adapters/clones/clone.ts";
import { requireClone } from "../../../verify/gates/setup.ts";
import type { Log } from "../../../interventions/parse/entry.ts";
import { readLog } from "../../../interventions/store/read.ts";
import type { Plan, Question, Subtask } from "../../../model/journal/task-types.ts";
import { requirePosition } from "../../../project/branch/position.ts";
import type { SessionRequest } from "../../../agent/session/request.ts";
import { ask, sessionFault, type Faulted } from "../../../agent/session/session.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import { checkParts, MAX_PARTS, splitLimits, type SplitLimits } from "../../../tasks/reconcile/split.ts";
import type { StateOf } from "../../../tasks/state/state.ts";
import { readBacklog } from "../../../tasks/sources/snapshot.ts";
import { bullets, clip, fenced, oneLine, paragraphs } from "../../../lib/text/text.ts";
import { escalationShape, questionFrom } from "../escalate/escalate.ts";
import { paidAnswer, taskUsd, type PhaseContext } from "../context.ts";
import { blockNamed, type Blocked } from "../off-limits.ts";
import * as parts from "../prompt-parts.ts";
import { worthPassingOn } from "./files-read.ts";

const answerShape = z.object({
  steps: z.array(z.string()),
  acceptance: z.array(z.string()),
  blockedBy: z.string().nullish(),
  needsHuman: escalationShape.nullish(),
  subtasks: z.array(z.object({ title: z.string(), detail: z.string().nullish() })).nullish(),
  note: z.string().nullish(),
});

export type PlanResult =
  | { kind: "planned"; plan: Plan }
  | { kind: "split"; parts: Subtask[] }
  | { kind: "asked"; question: Question }
  | { kind: "claimed"; note: string }
  | Blocked
  | Faulted;

/** Has a read-only session give the steps and acceptance criteria, or say why there are none. */
export async function plan(iteration: PhaseContext, record: TaskRecord, from: StateOf<"new">): Promise<PlanResult> {
  const { project, task, clones } = iteration;
  const position = await requirePosition(project);
  const [log] = await Promise.all([readLog(project, position), requireClone(iteration, clones.work, position.tip)]);
  if (from.work) await applyCommit(clones.work, from.work.commit);
  const room = await splitLimits(task, await readBacklog(project, position));
  const read: string[] = [];
  const request: SessionRequest = {
    onRead: (path) => void read.push(path),
    phase: "plan",
    taskUsd: taskUsd(iteration),
    retry: record.attempts > 0,
    dir: clones.work.dir,
    log,
    allow: task.allow,
    prompt: planPrompt(iteration, { record, from, log, room }),
    reminder: parts.reminder("plan", task, log),
  };
  const answer = await ask(iteration, request, answerShape, paidAnswer(record, "plan"));
  const result = answer.kind === "faulted" ? answer : await readAnswer(answer.value, log, room);
  if (result.kind === "planned" && read.length > 0)
    result.plan.read = worthPassingOn(read, clones.work.dir, result.plan);
  return result;
}

async function readAnswer(answer: z.output<typeof answerShape>, log: Log, room: SplitLimits): Promise<PlanResult> {
  const tidy = (items: string[]): string[] =>
    items
      .map((item) => clip(oneLine(item), 1000))
      .filter(Boolean)
      .slice(0, 30);
  const note = clip(answer.note?.trim() ?? "", 4000);
  const made = { steps: tidy(answer.steps), acceptance: tidy(answer.acceptance), note: note || undefined };

  const blocked = blockNamed(log, answer.blockedBy);
  if (blocked) return blocked;
  if (answer.needsHuman?.context.trim()) return { kind: "asked", question: await questionFrom(answer.needsHuman) };
  const given = (answer.subtasks ?? []).map(({ title, detail }) => ({ title, detail: detail ?? "" }));
  const parts = given.length > 0 ? await checkParts(given, room) : [];
  if (typeof parts === "string") return { kind: "faulted", fault: { cause: "split", reason: parts } };
  if (parts.length > 0) return { kind: "split", parts };
  if (made.steps.length > 0) return { kind: "planned", plan: made };
  if (answer.blockedBy)
    return sessionFault(`the plan names an entry that is not in the log: ${clip(oneLine(answer.blockedBy), 100)}`);
  return { kind: "claimed", note };
}

function planPrompt(
  iteration: PhaseContext,
  setting: { record: TaskRecord; from: StateOf<"new">; log: Log; room: SplitLimits },
): string {
  const { record, log, room } = setting;
  const { work, fault } = setting.from;
  const { task, project } = iteration;
  return paragraphs(
    parts.opening("plan", task),
    "You are planning this task for a colleague who will build it unattended and cannot ask anyone. You can read the " +
      "repository but not change it. Read the code that the task touches, and its tests, before you answer.",
    parts.taskDetail(task),
    parts.taskSoFar(record),
    parts.lastFailure(record.lastFailure, { inFolder: work !== undefined }),
    work &&
      parts.section(
        "Work so far",
        "The folder holds earlier work on this task that has not landed, and the builder starts from it. Plan what it takes to " +
          "finish and check that work, even if that is one step: it does not make the task done already. If you split the task, the first part starts from that work.",
      ),
    fault?.cause === "claim" &&
      parts.section(
        "It is not done already",
        "That was the last answer, and a reviewer found otherwise:",
        fenced(fault.detail ?? ""),
      ),
    fault?.cause === "split" && parts.section("The last answer could not be used", `${fault.reason}.`),
    parts.section(
      "Give one of these answers",
      bullets([
        "A plan. `steps`: as few as the task needs, each naming its files and leaving the gates green, with tests for new behaviour. " +
          "`acceptance`: facts that a reviewer can confirm from the diff. Plan all that the task asks for: its box is ticked when this lands. " +
          "Where it is vague, take the reading that its owner most likely means. In `note`, tell the builder what you found that the steps do not say.",
        splitAnswer(room),
        "Off-limits: an entry listed below covers this task, in whatever words. Put its id in `blockedBy`, with no steps.",
        "It needs a person: an account, a secret, a signature, data that does not exist, a protected path, or a decision that is the owner's. " +
          "Fill in `needsHuman`, with no steps. Never plan a mock or placeholder in place of the real thing. Hard is not the same as impossible. " +
          parts.CHECKS,
        "Already done, in full: no steps, and in `note` the places where you saw it.",
      ]),
    ),
    parts.section(
      "The work must pass these gates",
      parts.gateList(project.config, task),
      parts.protectedPaths(project.config, task),
    ),
    parts.lessons(project.config, iteration.clones.work.dir),
    parts.ownersInstructions(project.config, "plan"),
    parts.offLimitsSection(
      log,
      `${task.title} ${task.detail}`,
      "Sharing a topic with an entry is fine; doing its work is not.",
    ),
  );
}

function splitAnswer({ taken, refusal }: SplitLimits): string {
  if (refusal !== undefined) return `Not \`subtasks\`: ${refusal}.`;
  return (
    `Too big for one reviewable commit: give up to ${MAX_PARTS - taken.length} \`subtasks\` in order, with no steps. Together they must cover all ` +
    "that is still to do. Each is planned and built by someone who sees only its `title`, its `detail` and this task's text, and must leave the " +
    "gates green. Every part costs a plan, a build and a review, so do not split what one commit can hold."
  );
}
