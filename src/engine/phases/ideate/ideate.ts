import * as z from "zod";
import { cloneAt } from "../../../adapters/clones/clone.ts";
import { requireClone } from "../../../verify/gates/require-clone.ts";
import { activeEntries } from "../../../interventions/parse/entry.ts";
import { blockerOf, entriesNamed } from "../../../interventions/off-limits/match.ts";
import { sayOnce, type SessionContext } from "../../../agent/session/context.ts";
import { ask } from "../../../agent/session/session.ts";
import { tasksIn } from "../../../tasks/state/fold.ts";
import { MAX_TITLE_CHARS, type Candidate } from "../../../tasks/state/task.ts";
import type { Snapshot } from "../../../tasks/sources/snapshot.ts";
import { clip, oneLine } from "../../../lib/text/text.ts";
import { ideatePrompt, ideateReminder, MAX_IDEAS } from "./prompt.ts";

const answerShape = z.object({
  tasks: z.array(z.object({ title: z.string(), why: z.string(), blockedBy: z.string().nullish() })),
});

/** Asks a read-only session for tasks that serve the goal, and gives those that are new and not off-limits. */
export async function ideate(run: SessionContext, goal: string, snapshot: Snapshot): Promise<Candidate[]> {
  const { project } = run;
  const clone = cloneAt(project, 0, "work");
  await requireClone(run, clone, snapshot.position.tip);
  const prompt = await ideatePrompt(run, goal, snapshot, clone.dir);
  const request = {
    phase: "ideate",
    dir: clone.dir,
    log: snapshot.log,
    prompt,
    reminder: ideateReminder(goal, snapshot),
  } as const;
  const answer = await ask(run, request, answerShape);
  if (answer.kind === "faulted") {
    sayOnce(run, "warning", `Ideation failed: ${answer.fault.reason}.`);
    return [];
  }

  const blocker = blockerOf(snapshot.log);
  const { records, declined } = tasksIn(project.journal);
  const known = new Set([...Object.keys(records), ...[...declined, ...snapshot.backlog].map(({ key }) => key)]);
  const isNew = (title: string): boolean => !known.has(snapshot.titles.keyFor(title)) && !snapshot.wasFinished(title);
  return answer.value.tasks
    .filter(({ blockedBy }) => entriesNamed(activeEntries(snapshot.log), blockedBy ?? "").length === 0)
    .map(({ title, why }): Candidate => ({
      title: clip(oneLine(title), MAX_TITLE_CHARS),
      detail: clip(why, 4000),
      source: "idea",
    }))
    .filter(({ title }) => title !== "" && !blocker(title) && isNew(title))
    .slice(0, MAX_IDEAS);
}
