import { CONFIG_FILE } from "../config/paths.ts";
import { RemoteError } from "../git/remote.ts";
import { labelledIssues } from "../github/issues.ts";
import { describeProblem } from "../interventions/entry.ts";
import { recordReview, reviewEntries } from "../interventions/review.ts";
import { proposeStanding } from "../interventions/standing.ts";
import { pull } from "../project/advance.ts";
import { checkoutSource } from "../project/config-source.ts";
import { githubOf } from "../project/github.ts";
import { usesRemote } from "../project/remote.ts";
import { requireRules } from "../rules/rules.ts";
import { sayOnce, type Run } from "../session/context.ts";
import { logFinished, logReverts } from "../tasks/by-hand.ts";
import { issueCandidate } from "../tasks/issues.ts";
import { surveyBacklog } from "../tasks/survey.ts";
import type { Candidate } from "../tasks/task.ts";
import { readView } from "../tasks/view.ts";
import { count } from "../text/text.ts";
import { deliverPostponed } from "./postponed.ts";

const MAX_PROBLEMS_SHOWN = 10;

/** Fetches, reads the log, and records the triggers that pass. */
export async function boot(run: Run): Promise<void> {
  const { project } = run;
  if (usesRemote(project) && !(await pull(project))) {
    sayOnce(
      run,
      "warning",
      `Your local ${project.branch} cannot be fast-forwarded to the remote's. Work builds and lands there; pull when you can.`,
    );
  }
  await deliverPostponed(project);
  const view = await readView(project);
  if (view.position.standing.local) {
    await proposeStanding(project, view.position).catch(warnOf(run, "The log's pull request is not up to date"));
  }
  if (project.configSource.from === "branch" && (await checkoutSource(project)).text !== project.configSource.text)
    sayOnce(run, "warning", `${CONFIG_FILE} differs from the one on ${project.branch}, which is in force.`);
  const { lines, problems: unread } = surveyBacklog(project, view.backlog);
  for (const warning of [...unread.map(describeProblem), ...requireRules(project.root)])
    sayOnce(run, "warning", warning);
  const passedOver = lines.filter(({ as }) => as === "passed over").length;
  if (passedOver > 0)
    sayOnce(
      run,
      "info",
      `${count(passedOver, "line")} of the backlog ${passedOver === 1 ? "is" : "are"} passed over; \`loop lint\` says why.`,
    );
  const { problems } = view.log;
  for (const problem of problems.slice(0, MAX_PROBLEMS_SHOWN)) sayOnce(run, "warning", describeProblem(problem));
  if (problems.length > MAX_PROBLEMS_SHOWN)
    sayOnce(run, "warning", `\`loop lint\` lists all ${problems.length} problems in the log.`);
  await logReverts(project, view);
  await logFinished(project, view);
  await recordReview(project, await reviewEntries(project, view.log, true));
}

/** The issues that are tasks. If GitHub fails, the run goes on with the rest. */
export async function fetchIssues(run: Pick<Run, "project" | "emit" | "said">): Promise<Candidate[]> {
  const { label } = run.project.config.github;
  if (label === undefined) return [];
  const issues = await labelledIssues(await githubOf(run.project), label).catch(
    warnOf(run, "Issues are left for a later run"),
  );
  return (issues ?? []).map(issueCandidate);
}

function warnOf(run: Pick<Run, "emit" | "said">, consequence: string): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof RemoteError)) throw error;
    sayOnce(run, "warning", `${consequence}: ${error.message}.`);
  };
}
