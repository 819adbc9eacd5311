import { readSubjects } from "../../../adapters/git/history.ts";
import type { SessionContext } from "../../../agent/session/context.ts";
import { bullets, clip, paragraphs } from "../../../lib/text/text.ts";
import type { Snapshot } from "../../../tasks/sources/snapshot.ts";
import { taskKey } from "../../../project/history/keys.ts";
import { offLimitsSection, opening, ownersInstructions, section } from "../prompt-parts.ts";

export const MAX_IDEAS = 5;

export async function ideatePrompt(
  { project }: SessionContext,
  goal: string,
  { log, position, history }: Snapshot,
): Promise<string> {
  const landed = await readSubjects(project.root, position.tip, { limit: 30, containing: ["Loop-Task: "] });
  const endings = project.journal.state().recent.filter(({ outcome }) => outcome !== "interrupted");
  const notLanded = [...new Map(endings.map((ending) => [taskKey(ending.title), ending]))]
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
      bullets(notLanded.map(({ title, outcome, reason }) => clip(`${title} (${outcome}: ${reason})`, 250))),
    ),
    ownersInstructions(project.config, "ideate"),
    offLimitsSection(
      log,
      goal,
      "Leave out any task that an entry covers in any wording, or put the entry's id in its `blockedBy`.",
    ),
  );
}
