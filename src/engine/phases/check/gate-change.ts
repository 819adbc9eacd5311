import { basename } from "node:path";
import { LESSONS_FILE } from "../../../model/config/paths.ts";
import type { RoundResult } from "../../../verify/gates/commit-gates.ts";
import { verifyGates } from "../../../verify/gates/verify-commands.ts";
import { gateNames } from "../../../verify/gates/run.ts";
import type { GateResult } from "../../../model/journal/events.ts";
import type { Fault } from "../../../model/journal/task-types.ts";
import type { PhaseContext } from "../context.ts";
import { compose, lessonOf, type ComposedCommit, type Draft, type RebasedChange } from "./compose-commit.ts";

export interface GatedCommit<Result> extends ComposedCommit {
  result: Result;
  /** The gates that were red with the builder's lesson, which this commit therefore lacks. */
  redWithLesson?: string;
}

/**
 * Composes the commit that would land, and has `runGates` judge it. A lesson never keeps work from landing: where
 * `suspectsLesson` says so, a red commit is judged again without it.
 */
export async function gateChange<Result extends RoundResult>(
  iteration: PhaseContext,
  draft: Draft,
  change: RebasedChange,
  runGates: (composed: ComposedCommit) => Promise<Result>,
  suspectsLesson: (red: GateResult[]) => boolean = () => true,
): Promise<GatedCommit<Result> | Fault> {
  const gateWith = async (lesson: string | undefined): Promise<GatedCommit<Result> | Fault> => {
    const composed = await compose(iteration, draft, change, lesson);
    return "cause" in composed ? composed : { ...composed, result: await runGates(composed) };
  };
  const first = await gateWith(await lessonOf(iteration, draft));
  if ("cause" in first || !first.hasLesson || isOnlyVerify(iteration, first.result.red)) return first;
  if (!suspectsLesson(first.result.red)) return first;
  const without = await gateWith(undefined);
  return "cause" in without ? without : { ...without, redWithLesson: gateNames(first.result.red) };
}

/** As a formatter or a spelling checker does, when the lesson is what it objects to. */
export function namesLessonsFile(red: GateResult[]): boolean {
  return red.some(({ command, output }) => `${command}\n${output}`.includes(basename(LESSONS_FILE)));
}

/** Is nothing red but the task's own `Verify:`? */
export function isOnlyVerify({ project, task }: PhaseContext, red: GateResult[]): boolean {
  const own = verifyGates(task, project.config);
  return red.every(({ gate }) => own.some(({ name }) => name === gate));
}
