import { readSubjects } from "../../../adapters/git/history.ts";
import type { SessionContext } from "../../../agent/session/context.ts";
import { bullets, clip, paragraphs, type Part } from "../../../lib/text/text.ts";
import type { EventOf } from "../../../model/journal/events.ts";
import type { Snapshot } from "../../../tasks/sources/snapshot.ts";
import { tasksIn } from "../../../tasks/state/fold.ts";
import { isRepair } from "../../../tasks/state/task.ts";
import { taskKey } from "../../../project/history/keys.ts";
import { earlierAnswers } from "../plan/earlier-answers.ts";
import { fileList } from "../plan/file-list.ts";
import { lessons, offLimitsSection, opening, ownersInstructions, section } from "../prompt-parts.ts";

export const MAX_IDEAS = 5;
const MAX_LISTED = 15;

const ROLE =
  "You choose what an unattended coding loop works on next in this repository. Its backlog is empty, and it spends " +
  "the owner's money on whatever you propose, so propose only what they would thank you for.";

const WHAT_TO_DO = section(
  "What to do",
  `Read enough of the code to see where it falls short of the goal. Then answer with up to ${MAX_IDEAS} tasks, best first. ` +
    "Each must make one reviewable commit, stand on its own, be provable by tests, and need no person, account or secret. " +
    "Write `title` as a commit subject. In `why`, name the files and the evidence: it is all that the planner gets from you.",
  "If the goal is met, or what is left is churn, answer with no tasks. That is a good answer.",
);

/** `dir` is the clone that the session reads. */
export async function ideatePrompt(
  { project }: SessionContext,
  goal: string,
  snapshot: Snapshot,
  dir: string,
): Promise<string> {
  const landed = await readSubjects(project.root, snapshot.position.tip, { limit: 30, containing: ["Loop-Task: "] });
  const declined = tasksIn(project.journal).declined.slice(-2 * MAX_LISTED);
  const topic = { title: "", detail: goal };
  return paragraphs(
    opening("ideate"),
    ROLE,
    section("The owner's goal", goal),
    WHAT_TO_DO,
    section("Already landed", bullets(landed.filter(Boolean).map((subject) => clip(subject, 150)))),
    otherWork(project.journal.state().recent, snapshot),
    section(
      "Ideas that their planner found not worth doing; do not propose these again, in any words",
      bullets(declined.map(({ title, why }) => `${clip(title, 150)}: ${why}`)),
    ),
    await fileList(dir, topic),
    lessons(project.config, dir),
    await earlierAnswers(project, snapshot.log, { topic }, "Propose nothing that goes against one."),
    ownersInstructions(project.config, "ideate"),
    offLimits(goal, snapshot),
  );
}

/** The gist of the prompt, short enough for a hook to deliver whole. */
export function ideateReminder(goal: string, snapshot: Snapshot): string {
  return paragraphs(ROLE, section("The owner's goal", clip(goal, 3000)), WHAT_TO_DO, offLimits(goal, snapshot, 3000));
}

/** The recent tasks whose last iteration landed no commit, by what has become of them since. */
function otherWork(recent: EventOf<"iteration.ended">[], { wasFinished }: Snapshot): string {
  const endings = recent.filter(({ outcome, title }) => outcome !== "interrupted" && !isRepair({ title }));
  const latest = [...new Map(endings.map((ending) => [taskKey(ending.title), ending])).values()].filter(
    ({ outcome, notWorthDoing }) => outcome !== "landed" && notWorthDoing === undefined,
  );
  const done = latest.filter(({ outcome, title }) => outcome === "nothing" || wasFinished(title));
  const open = latest.filter((ending) => !done.includes(ending));
  const waiting = open.filter(({ outcome }) => outcome === "proposed" || outcome === "held" || outcome === "split");
  const tried = open.filter((ending) => !waiting.includes(ending));
  const list = (heading: string, lines: string[]): Part =>
    section(heading, bullets(lines.slice(-MAX_LISTED).map((line) => clip(line, 250))));
  const titles = (some: typeof latest): string[] => some.map(({ title }) => title);
  return paragraphs(
    list("Also done", titles(done)),
    list("Under way, or waiting for the owner; do not propose these again", titles(waiting)),
    list(
      "Tried and not landed; do not propose these again",
      tried.map(({ title, outcome, reason }) => `${title} (${outcome}: ${reason})`),
    ),
  );
}

function offLimits(goal: string, { log }: Snapshot, maxChars?: number): Part {
  const instruction =
    "Leave out any task that an entry covers in any wording, or put the entry's id in its `blockedBy`.";
  return offLimitsSection(log, goal, instruction, maxChars);
}
