import { applyCommit } from "../clones/clone.ts";
import { beginEdits } from "../clones/gate-traces.ts";
import { requireClone } from "../gates/prepare.ts";
import type { Log } from "../interventions/entry.ts";
import { readLog } from "../interventions/read.ts";
import type { Editing, Plan, Question } from "../journal/values.ts";
import { requirePosition } from "../project/position.ts";
import { sessionGates } from "../session/gates.ts";
import { converse, type Faulted } from "../session/session.ts";
import type { TaskRecord } from "../tasks/records.ts";
import type { StateOf } from "../tasks/state.ts";
import { bullets, paragraphs } from "../text/text.ts";
import { pinBase } from "./commit.ts";
import { escalationShape, questionFrom } from "./escalate.ts";
import type { Iteration } from "./iteration.ts";
import * as parts from "./prompt-parts.ts";

/** What must be journalled while the build goes on, because the process may die at any time. */
export interface BuildNews {
  opened: (editing: Editing) => void;
  asked: (question: Question) => void;
}

export type BuildResult = { kind: "stopped"; green: boolean } | Faulted;

/** Has the agent carry out the plan in the work clone, on the tip. Earlier work is put back first. */
export async function build(
  it: Iteration,
  record: TaskRecord,
  { plan, work }: StateOf<"planned">,
  litter: string[],
  news: BuildNews,
): Promise<BuildResult> {
  const { project, task } = it;
  const clone = it.clones.work;
  const position = await requirePosition(project);
  const base = position.tip;
  await requireClone(it, clone, base);
  const conflicts = work && (await applyCommit(clone, work.commit)).conflicts;
  const log = await readLog(project, position);
  await pinBase(it, base);
  beginEdits(clone, litter);
  news.opened({ dir: clone.dir, base, litter });

  let escalated = false;
  const gates = sessionGates(it, { task, clone, base, litter, hasEscalated: () => escalated });
  const answer = await converse(it, {
    phase: "build",
    dir: clone.dir,
    log,
    allow: task.allow,
    prompt: buildPrompt(it, record, plan, log, conflicts),
    reminder: parts.reminder("build", task, log, plan),
    gates,
    async onEscalate(json) {
      news.asked(await questionFrom(escalationShape.parse(JSON.parse(json))));
      escalated = true;
    },
  });
  return answer.kind === "faulted" ? answer : { kind: "stopped", green: gates.wereGreen() };
}

function buildPrompt(it: Iteration, record: TaskRecord, plan: Plan, log: Log, conflicts: string[] | undefined): string {
  const { task, project } = it;
  return paragraphs(
    parts.opening("build", task),
    "Build this task in the current folder, a private clone. Nobody is watching and nobody can answer: decide as a careful " +
      "senior engineer would, in the style of the code around you, and change only what the task needs.",
    parts.taskDetail(task),
    parts.planText(plan),
    parts.lastFailure(record.lastFailure, true),
    conflicts &&
      parts.section(
        "Work so far",
        "An earlier session began this task, and its changes are in the folder: read `git diff HEAD` and carry on from there.",
        conflicts.length > 0 &&
          `The branch has moved since. First resolve the conflict markers, keeping the intent of both sides, in:\n${bullets(conflicts)}`,
      ),
    parts.section(
      "How to work",
      "Create a task for each step with TaskCreate, and complete each with TaskUpdate as you finish it. That runs the quick gates; " +
        "stopping runs them all. If one is red you get its output, and must mend the cause. Depart from the plan where the code proves it wrong.",
      parts.gateList(project.config),
      "Do not commit or push. The harness commits the folder as you leave it, so remove scratch files. It then runs the gates in a " +
        "clean checkout, where ignored files and hand-installed packages are absent, and has the diff reviewed.",
      `${parts.protectedPaths(project.config, task)} Work that adds a secret, deletes or skips a test, or changes what a gate runs does not land.`,
    ),
    parts.section(
      "If it needs a person",
      "When the task takes something that you cannot have (an account, a key, real data, the owner's decision), do not fake it with " +
        "a stub or an invented value. Hand it over, then stop. That is a good outcome, and your work so far is kept.",
      "loop escalate --context 'why you cannot' --action 'what a person must do' [--check 'url: https://… contains \"text\"']",
    ),
    parts.offLimitsSection(log, `${task.title} ${task.detail}`, "Do none of it, and leave its paths alone.", 2500),
  );
}
