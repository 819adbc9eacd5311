import { requireClone } from "../gates/prepare.ts";
import { applyCommit } from "../clones/clone.ts";
import { beginEdits } from "../clones/gate-traces.ts";
import { requirePosition } from "../project/position.ts";
import type { Log } from "../interventions/entry.ts";
import { readLog } from "../interventions/read.ts";
import type { Plan } from "../journal/events.ts";
import { Ended, type Iteration } from "../session/context.ts";
import { escalate, escalationShape, type Escalation } from "./escalate.ts";
import { endIfOffLimits } from "./off-limits.ts";
import * as parts from "./prompt-parts.ts";
import { sessionGates } from "../session/gates.ts";
import { converse } from "../session/session.ts";

/** Has the agent carry out the plan in the work clone. Work that was cut short is put back first. */
export async function build(it: Iteration, plan: Plan): Promise<void> {
  const { task, clones, work: kept } = it;
  if (kept?.complete) return;
  it.emit({ type: "phase.started", phase: "build" });
  // Other tasks may have landed since the plan.
  const position = await requirePosition(it.project);
  it.base = position.tip;
  if (it.prepared !== it.base) await requireClone(it, clones.work, it.base);
  const conflicts = kept && (await applyCommit(clones.work, kept.commit)).conflicts;
  const log = await readLog(it.project, position);
  endIfOffLimits(log, task);
  it.earlier = { ...it.earlier, answer: undefined, approved: false };
  beginEdits(clones.work, it.litter);
  it.emit({ type: "build.opened", iteration: it.id, base: it.base, litter: it.litter });

  let escalation: Escalation | undefined;
  await converse(it, {
    phase: "build",
    dir: clones.work.dir,
    log,
    allow: task.allow,
    prompt: buildPrompt(it, plan, log, conflicts),
    reminder: parts.reminder("build", task, log, plan),
    gates: sessionGates(it, () => escalation !== undefined),
    onEscalate(json) {
      escalation = escalationShape.parse(JSON.parse(json));
      return true;
    },
  }).catch((error: unknown) => {
    if (!(escalation && error instanceof Ended)) throw error;
  });
  if (escalation) throw new Ended(await escalate(it, escalation));
}

function buildPrompt(it: Iteration, plan: Plan, log: Log, conflicts: string[] | undefined): string {
  const { task, project } = it;
  return parts.paragraphs(
    parts.opening("build", task),
    "Build this task in the current folder, a private clone. Nobody is watching and nobody can answer: decide as a careful " +
      "senior engineer would, in the style of the code around you, and change only what the task needs.",
    parts.taskDetail(task),
    parts.planText(plan),
    parts.lastFailure(it, true),
    conflicts &&
      parts.section(
        "Work so far",
        "An earlier session began this task, and its changes are in the folder: read `git diff HEAD` and carry on from there.",
        conflicts.length > 0 &&
          `The branch has moved since. First resolve the conflict markers, keeping the intent of both sides, in:\n${parts.bullets(conflicts)}`,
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
