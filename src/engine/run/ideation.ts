import { LOG_FILE } from "../../model/config/paths.ts";
import { listCommits } from "../../adapters/git/history.ts";
import { ideate } from "../phases/ideate/ideate.ts";
import type { Project } from "../../project/project.ts";
import type { SessionContext } from "../../agent/session/context.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { digest } from "../../lib/text/text.ts";
import { isWithin24Hours } from "../../lib/text/time.ts";
import { readStackFacts } from "../../tasks/reconcile/stack/read-stacks.ts";
import { proposalLimit } from "../../tasks/reconcile/stack/waits.ts";
import { agenda } from "../../tasks/sources/agenda.ts";

/** The goal to find tasks for. Undefined for a day after an ideation that led to nothing, unless something changes. */
export async function goalToIdeate(project: Project, snapshot: Snapshot): Promise<string | undefined> {
  const { goal } = project.config;
  const tasks = tasksIn(project.journal);
  const { ideation } = tasks;
  const { openProposals } = project.config.limits;
  if (goal !== undefined && openProposals !== undefined) {
    const { proposals } = await readStackFacts(project, snapshot, agenda(tasks, snapshot, { goal }));
    if (proposalLimit(proposals, openProposals)) return undefined;
  }
  if (goal === undefined || ideation?.goal !== goal || ideation.fruitful) return goal;
  const isUnchanged = isWithin24Hours(ideation.at) && ideation.fingerprint === (await fingerprintOf(project, snapshot));
  return isUnchanged ? undefined : goal;
}

export async function findIdeas(run: SessionContext, goal: string, snapshot: Snapshot): Promise<void> {
  run.emit({ type: "phase.started", phase: "ideate" });
  const fingerprint = await fingerprintOf(run.project, snapshot);
  run.emit({ type: "ideated", goal, fingerprint, ideas: await ideate(run, goal, snapshot) });
}

/** Changes with the code, the backlog, the config and people's entries in the log, but not when loop escalates an idea. */
async function fingerprintOf({ root, configSource }: Project, { position, log, backlog }: Snapshot): Promise<string> {
  const [code = ""] = await listCommits(root, position.tip, { touchingOtherThan: [LOG_FILE], limit: 1 });
  const entries = log.entries
    .filter(({ actor, cleared }) => actor !== "loop" || cleared)
    .map(({ id, touched, cleared }) => [id, touched, cleared?.token]);
  return digest(
    code,
    JSON.stringify([entries, backlog.map(({ key, done, detail }) => [key, done, detail])]),
    configSource.text,
  );
}
