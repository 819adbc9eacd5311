import * as z from "zod";
import { cloneAt } from "../../../adapters/clones/clone.ts";
import { requireClone } from "../../../verify/gates/setup.ts";
import { readSubjects } from "../../../adapters/git/history.ts";
import { activeEntries } from "../../../interventions/parse/entry.ts";
import { blockerOf, entriesNamed } from "../../../interventions/off-limits/match.ts";
import { sayOnce, type SessionContext } from "../../../agent/session/context.ts";
import { ask } from "../../../agent/session/session.ts";
import { tasksIn } from "../../../tasks/state/fold.ts";
import { MAX_TITLE_CHARS, taskKey, type Candidate } from "../../../tasks/state/task.ts";
import type { Snapshot } from "../../../tasks/sources/snapshot.ts";
import { bullets, clip, oneLine, paragraphs } from "../../../lib/text/text.ts";
import { offLimitsSection, opening, ownersInstructions, section } from "../prompt-parts.ts";

const MAX_IDEAS = 5;

const answerShape = z.object({
  tasks: z.array(z.object({ title: z.string(), why: z.string(), blockedBy: z.string().nullish() })),
});

/** Asks a read-only session for tasks that serve the goal, and gives those that are new and not off-limits. */
export async function ideate(run: SessionContext, goal: string, snapshot: Snapshot): Promise<Candidate[]> {
  const { project } = run;
  const clone = cloneAt(project, 0, "work");
  await requireClone(run, clone, snapshot.position.tip);
  const prompt = await ideatePrompt(run, goal, snapshot);
  const request = { phase: "ideate", dir: clone.dir, log: snapshot.log, prompt, reminder: clip(prompt, 9000) } as const;
  const answer = await ask(run, request, answerShape);
  if (answer.kind === "faulted") {
    sayOnce(run, "warning", `Ideation failed: ${answer.fault.reason}.`);
    return [];
  }

  const blocker = blockerOf(snapshot.log);
  const { records } = tasksIn(project.journal);
  const isNew = (key: string): boolean =>
    !records[key] && !snapshot.history.landed[key] && !snapshot.backlog.some((item) => item.key === key);
  return answer.value.tasks
    .filter(({ blockedBy }) => entriesNamed(activeEntries(snapshot.log), blockedBy ?? "").length === 0)
    .map(({ title, why }): Candidate => ({
      title: clip(oneLine(title), MAX_TITLE_CHARS),
      detail: clip(why, 4000),
      source: "idea",
    }))
    .filter(({ title }) => title !== "" && !blocker(title) && isNew(taskKey(title)))
    .slice(0, MAX_IDEAS);
}

async function ideatePrompt(
  { project }: SessionContext,
  goal: string,
  { log, position, history }: Snapshot,
): Promise<string> {
  const landed = await readSubjects(project.root, position.tip, { limit: 30, containing: ["Loop-Task: "] });
  const endings = project.journal.state().recent.filter(({ outcome }) => outcome !== "interrupted");
  const others = [...new Map(endings.map((ending) => [taskKey(ending.title), ending]))]
    .filter(([key, { outcome }]) => outcome !== "landed" && !history.landed[key])
    .map(([, ending]) => ending)
    .slice(-15);
  return paragraphs(
    opening("ideate"),
    "You choose what an unattended coding loop works on next in this repository. Its backlog is empty, and it spends " +
      "the owner's money on whatever you propose, so propose only what they would thank you for.",
    section("The owner's goal", goal),
    section(
      "What to do",
      `Read enough of the code to see where it falls short of the goal. Then answer with up to ${MAX_IDEAS} tasks, best first. ` +
        "Each must make one reviewable commit, stand on its own, be provable by tests, and need no person, account or secret. " +
        "Write `title` as a commit subject. In `why`, name the files and the evidence: it is all that the planner gets from you.",
      "If the goal is met, or what is left is churn, answer with no tasks. That is a good answer.",
    ),
    section("Already landed", bullets(landed.filter(Boolean).map((subject) => clip(subject, 150)))),
    section(
      "Tried and not landed; do not propose these again",
      bullets(others.map(({ title, outcome, reason }) => clip(`${title} (${outcome}: ${reason})`, 250))),
    ),
    ownersInstructions(project.config, "ideate"),
    offLimitsSection(
      log,
      goal,
      "Leave out any task that an entry covers in any wording, or put the entry's id in its `blockedBy`.",
    ),
  );
}
