import { proposalBranch } from "../../../src/project/history/history.ts";
import { parseTaskId } from "../../../src/project/history/keys.ts";
import { latestRevisions, readTrailers } from "../../../src/project/history/trailers.ts";
import { versionOf } from "../../../src/project/history/wording.ts";
import { agenda, isFinished } from "../../../src/tasks/sources/agenda.ts";
import { openItem } from "../../../src/tasks/sources/backlog.ts";
import { tasksIn } from "../../../src/tasks/state/fold.ts";
import { untilOwner } from "../../../src/tasks/state/obstacle.ts";
import { isReworded } from "../../../src/tasks/state/record.ts";
import { workOf } from "../../../src/tasks/state/state.ts";
import { assertOneProposal } from "./promises.ts";
import { readSnapshot } from "./snapshot.ts";
import { boxOf } from "./titles.ts";
import { effect } from "./world.ts";

/* `land: "branch"` with a remote, as `propose.ts`, `pull-requests.ts` and `sync-proposals.ts` do it through git. */

export function propose(clone, record, { commit, base }, history, announce) {
  const { repo } = clone.world;
  const branch = proposalBranch(history, record.task);
  const earlier = repo.proposals.get(branch);
  if (earlier && !isOwn(repo, record, earlier)) return { kind: "obstructed", reason: "someone else has proposed it" };
  assertOneProposal(clone.world, record, branch);
  const { backlog, builds, message, breakage } = repo.at(commit);
  const own = earlier && record.proposal.published.findLast((one) => repo.isAncestor(one, earlier));
  const added = earlier ? repo.buildsSince(own, earlier).filter((build) => !builds.includes(build)) : [];
  if (added.length > 0) {
    effect(clone);
    clone.kept.set(record.state.work.branch, repo.commit([commit], { builds: [...builds, ...added] }));
    clone.world.truth.cause++;
    return { kind: "added to", head: earlier };
  }
  const parents = earlier && (repo.isAncestor(base, earlier) ? [earlier] : [earlier, base]);
  const head = earlier ? repo.commit(parents, { backlog, builds, message, breakage, author: "loop" }) : commit;
  announce(head);
  effect(clone);
  repo.proposals.set(branch, head);
  repo.at(head).box = boxOf(record.task);
  repo.at(head).proposedBy = clone;
  repo.at(head).isPartial = record.state.remaining !== undefined;
  if (!record.state.remaining)
    for (const build of builds.map((number) => clone.world.truth.builds[number]))
      build.wasProposedWhole = build.isFinished;
  if (earlier) clone.world.count("a proposal is revised");
  return { kind: "proposed", branch, location: branch };
}

function isOwn(repo, { proposal: { published = [] } }, head) {
  return published.some((commit) => repo.isAncestor(commit, head));
}

export function proposalObstacle(clone, { task, record }, history) {
  const { repo } = clone.world;
  const branch = proposalBranch(history, task);
  const head = repo.proposals.get(branch);
  if (!head) return undefined;
  const work = workOf(record.state);
  const kept = work && keptTip(clone, work.branch);
  if (work && (isOwn(repo, record, head) || (kept && repo.isAncestor(kept, head)))) return undefined;
  return untilOwner(`waits on ${branch}`, `git merge ${branch}`);
}

/** Has another clone proposed a later occurrence of the task? */
export function isOvertaken({ world: { repo } }, { key, occurrence }) {
  return [...repo.proposals.keys()]
    .map(parseTaskId)
    .some((other) => other.key === key && other.occurrence > occurrence);
}

/** After `loop revise`, a task's work is on its proposal's branch. */
export function keptTip(clone, branch) {
  return clone.kept.get(branch) ?? clone.world.repo.proposals.get(branch);
}

/** Reopens the proposals whose task has been reworded since, whichever clone made them. */
export async function syncProposals(clone) {
  const { world, journal } = clone;
  const { repo } = world;
  if (repo.proposals.size === 0) return;
  const list = await readSnapshot(clone);
  for (const item of agenda(tasksIn(journal), list)) {
    const { record, blocker } = item;
    const { state } = record;
    const branch = proposalBranch(list.history, record.task);
    const head = repo.proposals.get(branch);
    const isProposedHere = state.name === "proposed" && state.branch === branch && !isFinished(record, list.history);
    const isIdle = state.name === "new" || (state.name === "waiting" && state.wait.for === "rewording");
    const isUnheardOf = isIdle && !workOf(state) && !blocker;
    if (!head || !(isProposedHere || isUnheardOf) || !isOutdated(repo, list, item, head)) continue;
    const work = keepProposal(clone, record, head);
    journal.append({ type: "proposal.outdated", task: isProposedHere ? record.task : item.task, work });
    world.count(isProposedHere ? "a proposal is outdated" : "another clone's proposal is outdated");
  }
}

/** Puts a proposal's own change on a new kept branch. Another clone's is left for the next step to adopt. */
export function keepProposal(clone, { state, proposal }, head) {
  const { world } = clone;
  const { repo } = world;
  const own = state.name === "proposed" && proposal.published?.at(-1) === head ? state.was?.work : undefined;
  const [{ stackedOn }] = readTrailers(head, repo.at(head).message).landings;
  const ownChange = own ?? (stackedOn && { commit: head, base: stackedOn.commit });
  const work = { commit: repo.tip, base: repo.tip, ...ownChange, complete: true, branch: `loop/kept/${world.now}` };
  effect(clone);
  clone.kept.set(work.branch, ownChange?.commit ?? head);
  return work;
}

function isOutdated(repo, { backlog }, { task, record }, head) {
  const isOwn = record.state.name === "proposed";
  const { formerVersions = [] } = openItem(backlog, task.key) ?? {};
  if (isOwn ? !isReworded(record, task) : formerVersions.length === 0) return false;
  const landings = repo.between(repo.tip, head).flatMap(({ id, message }) => readTrailers(id, message).landings);
  const { version = "" } = latestRevisions(landings).find(({ id }) => id === task.id) ?? {};
  const isCurrent = (task.box?.versions ?? [versionOf(task)]).includes(version);
  return !isCurrent && (isOwn || formerVersions.includes(version));
}
