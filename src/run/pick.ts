import type { Project } from "../project/project.ts";
import { askGit } from "../git/git.ts";
import { filesInTheWay } from "../project/advance.ts";
import { trackingRef, usesRemote } from "../project/remote.ts";
import { digest } from "../text/text.ts";
import { DAY_MS } from "../text/time.ts";
import type { AgendaItem } from "../tasks/agenda.ts";
import { taskKey, type Task } from "../tasks/task.ts";
import type { View } from "../tasks/view.ts";
import { keptBranchTip } from "../project/kept.ts";
import { githubOf } from "../project/github.ts";

/** Why a task that is not off-limits must wait, or undefined when it can start. */
export async function whyWaiting(
  project: Project,
  view: View,
  { task, record }: AgendaItem,
): Promise<string | undefined> {
  const { last, work } = record ?? {};
  const exists = async (...refs: string[]): Promise<boolean> =>
    Boolean(await askGit(project.root, ["for-each-ref", ...refs]));
  const proposal = `loop/${task.id}`;
  // A pull request counts whether open, merged or closed, and whichever clone opened it.
  const pull =
    project.config.land === "pr" &&
    !work &&
    (await (await import("../github/pulls.ts")).findPull(await githubOf(project), proposal, "all"));
  if (pull && pull.state === "open") return `waits on ${pull.html_url}`;
  if (pull)
    return `has the ${pull.merged_at ? "merged" : "closed"} pull request ${pull.html_url}. Tick its box, or reword its title to have it built again`;
  const mayBeProposed = last?.outcome === "proposed" || (project.config.land !== "merge" && !work);
  if (mayBeProposed && (await exists(`refs/heads/${proposal}`, trackingRef(project, proposal))))
    return `waits on ${proposal}`;
  if (last?.outcome === "proposed" && task.source !== "flag" && record?.task.detail === task.detail) {
    return `was proposed on ${proposal}, which is gone. Tick its box; or, to have it built again, change its detail or give it as --task`;
  }
  // Changing the task's text, or deleting its branch, is a person's way of asking for another go.
  if (
    last?.outcome !== "held" ||
    !work ||
    record?.task.detail !== task.detail ||
    !(await keptBranchTip(project, work.branch))
  )
    return undefined;
  if (last.waitsFor === "person") return `held: ${last.reason}. To accept that: loop land ${last.iteration}`;
  const files = usesRemote(project) ? [] : await filesInTheWay(view.position, work.base, work.commit);
  return files.length > 0 ? `held: commit or stash your changes to ${files.join(", ")}` : undefined;
}

/** For "After:" lines: says which task must land first. A title that names none is waited for too, lest a typo reorder the work. */
export function waitsForOthers(
  { backlog, history }: View,
  items: AgendaItem[],
  inFlight = new Set<string>(),
): (task: Task) => string | undefined {
  const open = new Set([...items.map(({ task }) => task.key), ...inFlight]);
  const done = new Set([...backlog.map(({ key }) => key), ...Object.keys(history.landed)]);
  return ({ after = [] }) => {
    const title = after.find((other) => open.has(taskKey(other)) || !done.has(taskKey(other)));
    return title && `comes after "${title}"${open.has(taskKey(title)) ? "" : ", which is not in the backlog"}`;
  };
}

/** Changes when the branch, the log, the backlog or the config does. */
export function fingerprintOf({ configSource }: Project, { position, log, backlog }: View): string {
  return digest(position.tip, JSON.stringify([log.entries, backlog]), configSource.text);
}

/** The goal to ask for tasks about, unless the last answer was empty and nothing has changed since. */
export function goalToIdeate(project: Project, view: View): string | undefined {
  const { goal } = project.config;
  const { ideation } = project.journal.state();
  // Ideas that are still listed cannot start, or the question would not arise.
  const fruitless = ideation && (ideation.empty || ideation.ideas.length > 0);
  const fresh = fruitless && ideation.at > Date.now() - DAY_MS && goal === ideation.goal;
  return fresh && ideation.fingerprint === fingerprintOf(project, view) ? undefined : goal;
}
