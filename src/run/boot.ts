import { CONFIG_FILE } from "../config/paths.ts";
import { pull } from "../project/advance.ts";
import { usesRemote } from "../project/remote.ts";
import { describeProblem } from "../interventions/entry.ts";
import { deliverPostponed } from "./postponed.ts";
import { checkoutSource } from "../project/config-source.ts";
import type { Candidate } from "../tasks/task.ts";
import { readView, type View } from "../tasks/view.ts";
import { recordReview, reviewEntries } from "../interventions/review.ts";
import { proposeStanding } from "../interventions/standing.ts";
import { sayOnce, type Run } from "../session/context.ts";
import { RemoteError } from "../git/remote.ts";
import { githubOf } from "../project/github.ts";
import { issueCandidate } from "../tasks/issues.ts";

const MAX_PROBLEMS_SHOWN = 10;

/** Fetches, reads the log, and records the triggers that pass. */
export async function boot(run: Run): Promise<View> {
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
  const { problems } = view.log;
  for (const problem of problems.slice(0, MAX_PROBLEMS_SHOWN)) sayOnce(run, "warning", describeProblem(problem));
  if (problems.length > MAX_PROBLEMS_SHOWN)
    sayOnce(run, "warning", `\`loop lint\` lists all ${problems.length} problems in the log.`);
  const statuses = await reviewEntries(project, view.log);
  await recordReview(project, statuses);
  return statuses.some(({ state }) => state === "ready") ? readView(project) : view;
}

/** The issues that are tasks. If GitHub fails, the run goes on with the rest. */
export async function fetchIssues(run: Pick<Run, "project" | "emit" | "said">): Promise<Candidate[]> {
  const { label } = run.project.config.github;
  if (label === undefined) return [];
  const { labelledIssues } = await import("../github/issues.ts");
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
