import { activeEntries } from "../../../src/interventions/parse/entry.ts";
import { openClearings } from "../../../src/tasks/sources/cleared-entries.ts";
import { judgeBreakage } from "../../../src/tasks/state/breakage.ts";
import { tasksIn } from "../../../src/tasks/state/fold.ts";
import { isOver } from "../../../src/tasks/state/state.ts";
import { isRepair, keyOf, REPAIR } from "../../../src/tasks/state/task.ts";
import { pick } from "./owner-edits.ts";
import { readSnapshot } from "./snapshot.ts";
import { clearEntry, effect } from "./world.ts";

/* The owner breaks and mends the branch, and a run follows that with the real `judgeBreakage`, as `breakage.ts` does. */

export const OWNER_BREAKS = {
  "break the branch": (world, move) =>
    redGate(world) ? undefined : world.repo.push({ breakage: { gate: pick(["test", "lint"], move) } }),
  "mend the branch": (world) => redGate(world) && world.repo.push({ breakage: undefined }),
};

/** The gate that really fails on a commit, if one does. */
export function redGate({ repo, truth }, { breakage, builds } = repo.at(repo.tip)) {
  return builds.some((build) => breakage && truth.builds[build].mends === breakage) ? undefined : breakage?.gate;
}

/** Gives whether the commit is red. */
export async function lookAtGates(clone, commit = clone.world.repo.tip) {
  const { world, journal } = clone;
  const { repo, truth } = world;
  const red = [redGate(world, repo.at(commit)) ?? []].flat();
  const before = journal.state().breakage;
  clone.run.isRed = red.length > 0;
  if (before?.commit === commit) return clone.run.isRed;
  if (!before && red.length === 0 && !(await hasUnfinishedRepair(clone))) return false;

  const list = await readSnapshot(clone);
  const entries = repairEntries(clone, list);
  const landed = Object.values(list.history.landed).map((landing) => landing.commit);
  const gated = repo.between(undefined, commit).findLast(({ id }) => landed.includes(id));
  const { outdated, isOver, gates } = judgeBreakage(entries, {
    red,
    skipped: [],
    redBefore: before?.gates,
    hasGatedSince: Boolean(gated && before && before.commit !== gated.id && repo.isAncestor(before.commit, gated.id)),
    heldByGated: entries.filter(({ time }) => time < gated?.time).map(({ id }) => id),
  });
  for (const entry of outdated) {
    effect(clone);
    clearEntry(world, entry, { reopen: false, actor: "loop" });
    world.count("an entry ends with its breakage");
  }
  const task = idleRepair(clone);
  if (task && isOver) journal.append({ type: "task.closed", task });
  if (before ?? red.length > 0) journal.append({ type: "branch.gated", commit, red: gates });
  if (isOver || outdated.length > 0) {
    truth.cause++;
    for (const { index } of world.clones)
      for (const notes of [truth.dropped, truth.escalatedWith]) notes.delete(`${index} repair`);
  }
  return clone.run.isRed;
}

export async function hasUnfinishedRepair(clone) {
  const isOfLoop = ({ actor }) => actor === "loop";
  return idleRepair(clone) !== undefined || repairEntries(clone, await readSnapshot(clone)).some(isOfLoop);
}

function idleRepair({ journal }) {
  const { records, open } = tasksIn(journal);
  const record = records[keyOf(REPAIR)];
  const isRunning = Object.values(open).some(({ key }) => key === keyOf(REPAIR));
  return record && !isOver(record.state) && !isRunning ? record.task : undefined;
}

function repairEntries({ journal }, list) {
  if (!list.log.entries.some(({ title }) => title === REPAIR.title)) return [];
  const answered = new Set([...list.history.answered, ...tasksIn(journal).answered]);
  const clearings = openClearings(list, answered).get(keyOf(REPAIR)) ?? [];
  return [
    ...activeEntries(list.log).filter(({ title }) => isRepair({ title })),
    ...clearings.map(({ entry }) => entry),
  ];
}
