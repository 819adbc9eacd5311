import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { readableDiff } from "../../../adapters/clones/diff.ts";
import type { Gate } from "../../../model/config/schema.ts";
import { requireClone } from "../../../verify/gates/require-clone.ts";
import { withSealedClone } from "../../../verify/gates/setup.ts";
import { describeRed, runGate, runGates } from "../../../verify/gates/run.ts";
import { readLog } from "../../../interventions/store/read.ts";
import type { GateResult } from "../../../model/journal/events.ts";
import { requirePosition } from "../../../project/branch/position.ts";
import { redact } from "../../../lib/secrets/scan.ts";
import type { SessionRequest } from "../../../agent/session/request.ts";
import { ask, type Faulted } from "../../../agent/session/session.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import type { Built } from "../../../tasks/state/state.ts";
import { verifyGates } from "../../../verify/gates/verify-commands.ts";
import { bullets, clip, oneLine, paragraphs } from "../../../lib/text/text.ts";
import type { Inspected } from "../check/check.ts";
import { paidAnswer, taskUsd, type PhaseContext } from "../context.ts";
import { blockNamed, type Blocked } from "../off-limits.ts";
import { confirmPrompt, DIFF_FILE, MAX_INLINE_DIFF_CHARS, reviewPrompt } from "./prompt.ts";
import * as parts from "../prompt-parts.ts";

const answerShape = z.object({
  approve: z.boolean(),
  reason: z.string(),
  remaining: z.array(z.string()).nullish(),
  blockedBy: z.string().nullish(),
});

export type ReviewResult =
  { kind: "reviewed"; approve: boolean; reason: string; remaining?: string[] } | Blocked | Faulted;

/** Has a fresh read-only session judge the diff, in the checkout where it was checked. */
export async function review(
  iteration: PhaseContext,
  record: TaskRecord,
  from: Built,
  change: Inspected,
): Promise<ReviewResult> {
  const { project, task, clones } = iteration;
  const [log, diff] = await Promise.all([readLog(project), readableDiff(clones.check, change.base, change.commit)]);
  writeFileSync(join(clones.check.dir, DIFF_FILE), diff);
  const shown = await redact(diff.slice(0, 2 * MAX_INLINE_DIFF_CHARS));
  const prompt = reviewPrompt(iteration, { record, from, change, log, diff: shown });
  const reminder = `${parts.reminder("review", task, log, from.plan)}\n\nThe diff is in ${DIFF_FILE}.`;
  return askForVerdict(iteration, record, { log, prompt, reminder });
}

/** Judges a report that the task is done already: by its `Verify:`, or else by a fresh read-only session. */
export async function confirm(iteration: PhaseContext, record: TaskRecord, note: string): Promise<ReviewResult> {
  const { project, task, clones } = iteration;
  const position = await requirePosition(project);
  await withSealedClone(clones.check, () => requireClone(iteration, clones.check, position.tip));
  if (task.verify) return verifyDone(iteration);
  const log = await readLog(project, position);
  const prompt = confirmPrompt(iteration, record, note);
  const result = await askForVerdict(iteration, record, { log, prompt, reminder: parts.reminder("review", task, log) });
  if (result.kind !== "reviewed" || !result.remaining) return result;
  return { kind: "reviewed", approve: false, reason: paragraphs(result.reason, bullets(result.remaining)) };
}

/** A `Verify:` may need what a gate builds, so one that is red by itself is tried again after the gates. */
async function verifyDone(iteration: PhaseContext): Promise<ReviewResult> {
  const { check } = iteration.clones;
  const { config } = iteration.project;
  const run = (gates: Gate[]): Promise<GateResult[]> =>
    runGates(gates, (gate) => runGate(iteration, gate, check.dir, "already done?"));
  const verifyCommands = verifyGates(iteration.task, config);
  const red = await withSealedClone(check, async () => {
    const alone = await run(verifyCommands);
    if (alone.length === 0 || config.gates.length === 0) return alone;
    await run(config.gates);
    return run(verifyCommands);
  });
  if (red.length === 0) return { kind: "reviewed", approve: true, reason: "its Verify passes" };
  const detail = describeRed(red);
  const reason = `it was said to be done, but its Verify fails: ${clip(oneLine(detail), 300)}`;
  return { kind: "faulted", fault: { cause: "claim", reason, detail } };
}

/** A review that gives no verdict is asked for once more. */
async function askForVerdict(
  iteration: PhaseContext,
  record: TaskRecord,
  input: Pick<SessionRequest, "log" | "prompt" | "reminder">,
): Promise<ReviewResult> {
  const request: SessionRequest = {
    phase: "review",
    dir: iteration.clones.check.dir,
    allow: iteration.task.allow,
    taskUsd: taskUsd(iteration),
    ...input,
  };
  let answer = await ask(iteration, request, answerShape, paidAnswer(record, "review"));
  if (answer.kind === "faulted" && answer.fault.cause !== "budget") {
    const again = "An earlier review ended with no verdict. Give yours through the StructuredOutput tool.";
    answer = await ask(
      iteration,
      { ...request, taskUsd: taskUsd(iteration), prompt: paragraphs(request.prompt, again) },
      answerShape,
    );
  }
  if (answer.kind === "faulted")
    return answer.fault.cause === "budget" ? answer : { kind: "faulted", fault: { ...answer.fault, cause: "verdict" } };
  const { approve, reason, blockedBy } = answer.value;
  const stillToDo = (answer.value.remaining ?? [])
    .map((item) => clip(oneLine(item), 500))
    .filter(Boolean)
    .slice(0, 20);
  const remaining = approve && stillToDo.length > 0 ? stillToDo : undefined;
  const said = clip(approve ? reason : paragraphs(reason, bullets(stillToDo)), 4000);
  return blockNamed(input.log, blockedBy, reason) ?? { kind: "reviewed", approve, reason: said, remaining };
}
