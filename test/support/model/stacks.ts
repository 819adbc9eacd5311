import assert from "node:assert/strict";
import { hasLanded, proposalBranch } from "../../../src/project/history/history.ts";
import { readTrailers } from "../../../src/project/history/trailers.ts";
import { decideStacks } from "../../../src/tasks/reconcile/stack/decide.ts";
import { addsProposal, obstaclesInStacks, proposalLimit } from "../../../src/tasks/reconcile/stack/waits.ts";
import { agenda } from "../../../src/tasks/sources/agenda.ts";
import { earlierParts, partsIn } from "../../../src/tasks/sources/parts.ts";
import { cyclesAmong, prerequisitesIn } from "../../../src/tasks/sources/prerequisites.ts";
import { tasksIn } from "../../../src/tasks/state/fold.ts";
import { isDropped, workOf } from "../../../src/tasks/state/state.ts";
import { keepProposal } from "./proposals.ts";
import { boxOf } from "./titles.ts";

/* Stacks in one clone, with the real `decideStacks`. It is fed and obeyed as in `read-stacks.ts` and `follow-stacks.ts`. */

/** What a task is built and gated on. Undefined while the proposal below it is being revised, or is closed. */
export function baseOf(clone, list, task) {
  if (!clone.world.stacking || (!task.after?.length && !task.parent)) return trunkOf(clone.world);
  return decideStacks(stackFacts(clone, list, agenda(tasksIn(clone.journal), list))).baseOf(task.key);
}

export function trunkOf({ repo }) {
  return { branch: "main", commit: repo.tip };
}

/** Gives what is left of a task's obstacle in the backlog once proposals count, and its wait for the limit on them. */
export function stackObstacles(clone, list, items) {
  const { world } = clone;
  if (!world.stacking) return { withStacks: (_, obstacle) => obstacle, limitFor: () => undefined };
  const facts = stackFacts(clone, list, items);
  const limit = proposalLimit(facts.proposals, world.stacking.openProposals);
  if (limit) world.count("too many proposals are open");
  return {
    withStacks: obstaclesInStacks(facts),
    limitFor: (item) => (addsProposal(facts.proposals, item) ? limit : undefined),
  };
}

/** Reopens the proposals whose base has moved or gone, and gives their tasks. */
export function followStacks(clone, list) {
  const { world, journal } = clone;
  const { repo } = world;
  if (!world.stacking?.mayStack || repo.proposals.size === 0) return [];
  const items = agenda(tasksIn(journal), list);
  const stacks = decideStacks(stackFacts(clone, list, items));
  return items.flatMap(({ record }) => {
    const { task, state } = record;
    const proposal = stacks.proposalOf(task.key);
    const move = proposal && stacks.moveOf(proposal);
    if (move !== "follow" && move !== "withdraw") return [];
    const isIdle = !workOf(state) && (move === "withdraw" || state.name === "proposed" || state.name === "new");
    if (isIdle) {
      const work = keepProposal(clone, record, proposal.head);
      const plan = state.was?.plan ?? { steps: ["x"], acceptance: [] };
      journal.append({ type: "pull.answered", task, plan, work, events: [], approved: true, adopted: proposal.head });
    }
    if (move === "withdraw") withdraw(clone, proposal);
    else if (isIdle) world.count("a stacked proposal follows");
    return isIdle || move === "withdraw" ? task : [];
  });
}

function withdraw(clone, { key, branch, head }) {
  const { world, journal } = clone;
  const { task, state } = tasksIn(journal).records[key];
  const before = workOf(state);
  const work = before.branch === branch ? keepProposal(clone, { state: { name: "new" } }, head) : before;
  const occurrence = task.occurrence + 1;
  const id = task.id.replace(/\d+$/, String(occurrence));
  journal.append({ type: "proposal.withdrawn", task: { ...task, id, occurrence }, work });
  world.repo.proposals.delete(branch);
  world.count("a stacked proposal is withdrawn");
}

function stackFacts(clone, list, items) {
  const { world } = clone;
  const { repo } = world;
  const byKey = new Map(items.map((item) => [item.task.key, item]));
  const tasks = items.map(({ task }) => task);
  const prerequisites = prerequisitesIn(list, new Set(byKey.keys()));
  const cycles = cyclesAmong(tasks, prerequisites).map((cycle) => cycle.map(({ key }) => key));
  const partsOf = partsIn(list.backlog);
  const named = (key, kind) =>
    (byKey.has(key) ? prerequisites(byKey.get(key).task) : []).filter((one) => one.kind === kind);
  const prerequisitesOf = (key) => {
    const earlier = byKey.has(key) ? earlierParts(byKey.get(key).task, partsOf) : [];
    const cycle = cycles.find((members) => members.includes(key)) ?? [];
    return [...named(key, "task"), ...earlier].map((one) => one.key).filter((other) => !cycle.includes(other));
  };

  const begun = Object.values(tasksIn(clone.journal).records).filter(({ state }) => state.name !== "closed");
  const records = [...items.map(({ record }) => record), ...begun.filter(({ task }) => !byKey.has(task.key))];
  const proposals = records.flatMap(({ task, state }) => {
    const branch = proposalBranch(list.history, task);
    const head = repo.proposals.get(branch);
    if (!head || hasLanded(list.history, task)) return [];
    const { key, occurrence, stackedOn, partial } = versionAt(repo, head);
    const isIdle = state.name === "proposed" || (state.name === "new" && !workOf(state));
    const status = isDropped(state) ? "closed" : isIdle && !partial ? "open" : "unfinished";
    return { key, occurrence, branch, head, stackedOn, status };
  });
  // A proposal whose branch is gone is still named by the one that is stacked on it.
  for (const { key, stackedOn: lower } of proposals) {
    const isListed = (other) => other.key === lower.key && other.occurrence === lower.occurrence;
    if (!lower || hasLanded(list.history, lower) || proposals.some(isListed)) continue;
    if (!byKey.has(lower.key) && named(key, "missing").length === 0) continue;
    const isSuperseded = lower.occurrence < (byKey.get(lower.key)?.task.occurrence ?? 0);
    const { stackedOn } = versionAt(repo, lower.commit);
    proposals.push({ ...lower, branch: "gone", head: lower.commit, status: "closed", stackedOn, isSuperseded });
  }
  return { trunk: trunkOf(world), mayStack: world.stacking.mayStack, proposals, prerequisitesOf };
}

/** What the trailers of a proposal's latest commit say. */
export function versionAt(repo, head) {
  return readTrailers(head, repo.at(head).message).landings[0];
}

/** At rest, merging the proposal of a task that is still wanted brings in no work that the owner has refused. */
export function assertNoRefusedWork({ repo, truth }, tasks) {
  for (const { task, record } of tasks.filter((item) => item.record.state.name === "proposed")) {
    const head = repo.proposals.get(record.state.branch);
    const isRefused = (build) => truth.refused.has(build) && truth.builds[build].box !== boxOf(task);
    assert(!head || !repo.buildsSince(repo.tip, head).some(isRefused), `${record.state.branch} holds dropped work`);
  }
}
