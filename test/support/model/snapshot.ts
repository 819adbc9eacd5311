import { hasLanded, proposalBranch } from "../../../src/project/history/history.ts";
import { parseTaskId } from "../../../src/project/history/keys.ts";
import { addCommit } from "../../../src/project/history/reverts.ts";
import { reconcile } from "../../../src/tasks/reconcile/reconcile.ts";
import { parseBacklog } from "../../../src/tasks/sources/backlog.ts";
import { withOwnChanges } from "../../../src/tasks/sources/own-changes.ts";
import { tasksIn } from "../../../src/tasks/state/fold.ts";
import { isOver } from "../../../src/tasks/state/state.ts";
import { assertDoneIsBuilt } from "./promises.ts";
import { fastForward, FILE, isEdited } from "./world.ts";

/* Gathers the input of the real `reconcile` from the world, as `read-snapshot.ts` gathers it from git. */

const parsed = new Map();

/** Reconciling takes most of a story's time, so it is repeated only when its input has changed. */
export async function readSnapshot(clone) {
  const { world, checkout, journal } = clone;
  fastForward(clone);
  const entries = world.log.entries.map(({ verdict, cleared }) => verdict + cleared?.reopen);
  const input = [
    world.repo.tip,
    ...Object.values(checkout),
    journal.events.length,
    entries,
    ...world.repo.proposals.keys(),
  ].join();
  if (clone.snapshot?.input !== input) clone.snapshot = { input, list: await reconcileNow(clone) };
  return clone.snapshot.list;
}

async function reconcileNow(clone) {
  const { world, checkout, journal } = clone;
  const sources = {
    history: await readHistory(world),
    backlog: readCopies(clone),
    tasks: tasksIn(journal),
    log: world.log,
    proposals: [...world.repo.proposals.keys()].map(proposalName),
    branch: "main",
    onBranch: checkout.proposal === undefined,
    timezone: "UTC",
  };
  const list = reconcile({ ...sources, merged: findMergedWork(clone, sources.history) });
  assertDoneIsBuilt(clone, list.backlog);
  return list;
}

function parse(text) {
  if (!parsed.has(text)) parsed.set(text, parseBacklog(Buffer.from(text), FILE));
  return parsed.get(text);
}

async function readHistory({ repo, history }) {
  for (const { id, parents, author, at, backlog, builds, message } of repo.mainline(history.tip)) {
    const [parent] = parents;
    const before = repo.at(parent);
    const isRemoved = (build) => before.builds.includes(build) && !builds.includes(build);
    await addCommit(history.sum, {
      revision: { from: "branch", commit: id, author, at },
      listed: backlog === before?.backlog ? undefined : parse(backlog).map(({ listed }) => listed),
      messages: repo.between(parent, id).map((commit) => ({ commit: commit.id, message: commit.message })),
      ownMessage: async () => message,
      commitsNamed: async (name, isMerge) =>
        isMerge ? repo.between(repo.at(name).parents[0], name).map((commit) => commit.id) : [name],
      undoes: async (earlier) => repo.buildsSince(repo.at(earlier).parents[0], earlier).some(isRemoved),
    });
  }
  history.tip = repo.tip;
  // A snapshot keeps the landings that it was read with.
  return { ...history.sum, landed: { ...history.sum.landed }, partialLandings: { ...history.sum.partialLandings } };
}

function readCopies(clone) {
  const { checkout, world } = clone;
  const { repo } = world;
  const [fork, tip] = [repo.forkOf(checkout.head, repo.tip), repo.tip].map(repo.at);
  const editedFiles = checkout.text === fork.backlog ? [] : [FILE];
  const saved = parse(checkout.text);
  if (!checkout.proposal && fork === tip) return { saved, editedFiles };
  if (isEdited(clone)) world.count("edits in a checkout that is behind");
  const pending = parse(tip.backlog);
  return { pending, editedFiles, saved: withOwnChanges(pending, parse(fork.backlog), saved) };
}

function proposalName(branch) {
  return { ...parseTaskId(branch), slug: /^loop\/(?:slice-\d+-)?(.*)-[0-9a-f]{10}-\d+$/.exec(branch)[1] };
}

/** As in `merged-work.ts`: offered work that a person's commit has brought without its trailers. */
function findMergedWork({ world: { repo }, journal }, history) {
  return Object.values(tasksIn(journal).records).flatMap((record) => {
    const offered = offeredWork(record, history);
    const wanted = offered ? repo.buildsSince(offered.work.base, offered.work.commit) : [];
    if (wanted.length === 0 || !wanted.every((build) => repo.at(repo.tip).builds.includes(build))) return [];
    const merge = repo.mainline().findLast(({ id, parents, message }) => {
      const brought = parents.length > 0 && !message.includes("Loop-Iteration: ") && repo.buildsSince(parents[0], id);
      return brought && wanted.every((build) => brought.includes(build));
    });
    const { id, key, occurrence } = record.task;
    return merge ? { id, key, occurrence, commit: merge.id, version: offered.version, partial: offered.partial } : [];
  });
}

function offeredWork({ task, state, proposal: { offered } }, history) {
  if (isOver(state) || hasLanded(history, task)) return undefined;
  if (offered?.partial)
    return state.name === "proposed" && state.branch === proposalBranch(history, task) ? offered : undefined;
  if (offered || state.name !== "waiting" || state.wait.for === "entry") return offered;
  const { left } = state;
  const isChecked = left.name === "approved" || (left.name === "gated" && state.wait.for === "person");
  return isChecked && !left.remaining ? { work: left.work, version: task.box?.wording.version } : undefined;
}
