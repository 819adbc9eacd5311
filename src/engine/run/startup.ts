import { CONFIG_FILE } from "../../model/config/paths.ts";
import { RemoteError } from "../../adapters/git/remote.ts";
import { describeProblem } from "../../interventions/parse/entry.ts";
import { recordEvaluation, evaluateEntries } from "../../interventions/store/evaluate-entries.ts";
import { syncWithRemote } from "../../interventions/store/bookkeeping-branch.ts";
import { checkoutSource } from "../../project/config-source.ts";
import { requireRules } from "../../agent/rules/rules.ts";
import { sayOnce, type SessionContext } from "../../agent/session/context.ts";
import { openIssues } from "../../tasks/sources/issues.ts";
import { explainBacklog } from "../../tasks/sources/explain-backlog.ts";
import type { Candidate } from "../../tasks/state/task.ts";
import { count } from "../../lib/text/text.ts";
import { deliverPostponed } from "./postponed.ts";
import { preflight } from "./preflight.ts";
import { applyReconciliation } from "../../tasks/reconcile/apply.ts";

const MAX_PROBLEMS_SHOWN = 10;

/** Fetches, reads the log, and records the triggers that pass. */
export async function startUp(run: SessionContext): Promise<void> {
  const { project } = run;
  await refreshProject(run);
  await deliverPostponed(project);
  const snapshot = await applyReconciliation(project);
  if (project.configSource.from === "branch" && (await checkoutSource(project)).text !== project.configSource.text)
    sayOnce(
      run,
      "warning",
      `${CONFIG_FILE} differs from the one on ${project.configSource.branch}, which is in force.`,
    );
  const { lines, problems: backlogProblems } = explainBacklog(project, snapshot.backlog);
  for (const warning of [...backlogProblems.map(describeProblem), ...requireRules(project.root)])
    sayOnce(run, "warning", warning);
  const passedOver = lines.filter(({ as }) => as === "passed over").length;
  if (passedOver > 0)
    sayOnce(
      run,
      "info",
      `${count(passedOver, "line")} of the backlog ${passedOver === 1 ? "is" : "are"} passed over; \`loop lint\` says why.`,
    );
  const { problems } = snapshot.log;
  for (const problem of problems.slice(0, MAX_PROBLEMS_SHOWN)) sayOnce(run, "warning", describeProblem(problem));
  if (problems.length > MAX_PROBLEMS_SHOWN)
    sayOnce(run, "warning", `\`loop lint\` lists all ${problems.length} problems in the log.`);

  await recordEvaluation(project, await evaluateEntries(project, snapshot.log, true), snapshot.isWithdrawn);
}

/** Fetches the remote's tip and log, and reloads the config. */
export async function refreshProject(run: SessionContext): Promise<void> {
  const { project } = run;
  const { diverged, failure } = await syncWithRemote(project);
  const divergedWarning = `Your local ${project.branch} cannot be fast-forwarded to the remote's. Work builds and lands there; pull when you can.`;
  if (diverged) sayOnce(run, "warning", divergedWarning);
  if (failure !== undefined) sayOnce(run, "warning", `The log's pull request is not up to date: ${failure}.`);
  if (await project.reload()) await preflight(project);
}

/** The issues that are tasks. If GitHub fails, the run goes on with the rest. */
export async function fetchIssues(
  run: Pick<SessionContext, "project" | "emit" | "shownNotices">,
): Promise<Candidate[]> {
  return (await openIssues(run.project).catch(warnOnRemoteError(run, "Issues are left for a later run"))) ?? [];
}

export function warnOnRemoteError(
  run: Pick<SessionContext, "emit" | "shownNotices">,
  consequence: string,
): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof RemoteError)) throw error;
    sayOnce(run, "warning", `${consequence}: ${error.message}.`);
  };
}
