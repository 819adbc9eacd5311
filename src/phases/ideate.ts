import * as z from "zod";
import { requireClone } from "../gates/prepare.ts";
import { cloneAt } from "../clones/clone.ts";
import { git } from "../git/git.ts";
import { activeEntries } from "../interventions/entry.ts";
import { blockerOf, entriesNamed } from "../interventions/match.ts";
import { clip, oneLine } from "../text/text.ts";
import { MAX_TITLE_CHARS, taskKey, type Candidate } from "../tasks/task.ts";
import type { View } from "../tasks/view.ts";
import { Ended, sayOnce, type Run } from "../session/context.ts";
import { bullets, offLimitsSection, opening, paragraphs, section } from "./prompt-parts.ts";
import { ask } from "../session/session.ts";

const MAX_IDEAS = 5;

const answerShape = z.object({
  tasks: z.array(z.object({ title: z.string(), why: z.string(), blockedBy: z.string().nullish() })),
});

/** Asks a read-only session for tasks that serve the goal, and journals those that are new and not off-limits. */
export async function ideate(run: Run, goal: string, view: View, fingerprint: string): Promise<void> {
  const { project } = run;
  const clone = cloneAt(project, 0, "work");
  run.emit({ type: "phase.started", phase: "ideate" });
  await requireClone(run, clone, view.position.tip);
  const prompt = await ideatePrompt(run, goal, view);
  const brief = { phase: "ideate", dir: clone.dir, log: view.log, prompt, reminder: clip(prompt, 9000) } as const;
  const { tasks } = await ask(run, brief, answerShape).catch((error: unknown) => {
    if (!(error instanceof Ended)) throw error;
    sayOnce(run, "warning", `Ideation failed: ${error.message}.`);
    return { tasks: [] };
  });

  const blocker = blockerOf(view.log);
  const { tasks: records } = project.journal.state();
  const isNew = (key: string): boolean =>
    !records[key] && !view.history.landed[key] && !view.backlog.some((item) => item.key === key);
  const ideas = tasks
    .filter(({ blockedBy }) => entriesNamed(activeEntries(view.log), blockedBy ?? "").length === 0)
    .map(({ title, why }): Candidate => ({
      title: clip(oneLine(title), MAX_TITLE_CHARS),
      detail: clip(why, 4000),
      source: "idea",
    }))
    .filter(({ title }) => title !== "" && !blocker(title) && isNew(taskKey(title)))
    .slice(0, MAX_IDEAS);
  run.emit({ type: "ideated", goal, fingerprint, ideas });
}

async function ideatePrompt({ project }: Run, goal: string, { log, position }: View): Promise<string> {
  const landed = await git(project.root, [
    "log",
    "-n",
    "30",
    "--no-show-signature",
    "--format=%s",
    "--grep=Loop-Task: ",
    position.tip,
    "--",
  ]);
  const others = project.journal
    .state()
    .recent.filter(({ outcome }) => outcome !== "landed" && outcome !== "interrupted")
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
    section(
      "Already landed",
      bullets(
        landed
          .split("\n")
          .filter(Boolean)
          .map((subject) => clip(subject, 150)),
      ),
    ),
    section(
      "Tried and not landed; do not propose these again",
      bullets(others.map(({ title, outcome, reason }) => clip(`${title} (${outcome}: ${reason})`, 250))),
    ),
    offLimitsSection(
      log,
      goal,
      "Leave out any task that an entry covers in any wording, or put the entry's id in its `blockedBy`.",
    ),
  );
}
