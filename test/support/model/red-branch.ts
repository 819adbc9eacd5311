import assert from "node:assert/strict";
import { activeEntries } from "../../../src/interventions/parse/entry.ts";
import { openClearings } from "../../../src/tasks/sources/cleared-entries.ts";
import { findBlame, waitsUntil } from "../../../src/tasks/state/blame.ts";
import { judgeBreakage } from "../../../src/tasks/state/breakage.ts";
import { tasksIn } from "../../../src/tasks/state/fold.ts";
import { isOver } from "../../../src/tasks/state/state.ts";
import { isRepair, keyOf, REPAIR } from "../../../src/tasks/state/task.ts";
import { pick } from "./owner-edits.ts";
import { readSnapshot } from "./snapshot.ts";
import { clearEntry, effect } from "./world.ts";

/*
 * The owner breaks and mends the branch, and stops and starts a service that a gate needs. A run follows that with the
 * real `findBlame` and `judgeBreakage`, as `branch-health.ts` does.
 */

export const OWNER_BREAKS = {
  "break the branch": (world, move) =>
    redGate(world) ? undefined : world.repo.push({ breakage: { gate: pick(["test", "lint"], move) } }),
  "mend the branch": (world) => redGate(world) && world.repo.push({ breakage: undefined }),
  "stop the service": (world) => !world.isServiceDown && (world.isServiceDown = true),
  "start the service": (world) => world.isServiceDown && !(world.isServiceDown = false),
};

/** The gate that is red on a commit just now, for its code or for the service. */
export function failingGate(world, commit?) {
  return world.isServiceDown ? "service" : redGate(world, commit);
}

export function isInOutage({ world, journal }) {
  return waitsUntil(journal.state().breakage, world.now) !== undefined;
}

export function blamePhases(clone, task, currentBase) {
  const { world } = clone;
  const { repo, truth } = world;
  const repairs = isRepair(task) ? (clone.journal.state().breakage?.cause ?? "branch") : undefined;
  const isRed = ({ head }) => failingGate(world, repo.at(head)) !== undefined;
  return {
    async blame({ red, base }) {
      const { lower } = currentBase();
      const commit = base !== undefined && repo.isAncestor(base, repo.tip) ? base : repo.tip;
      const blame = await findBlame(
        { work: { red, changesDependencies: false, waitedMs: 0, repairs }, proposal: lower && {} },
        {
          proposal: async () => ({ proposal: { isRed: isRed(lower) } }),
          async branch() {
            await lookAtGates(clone, commit);
            return evidenceAt(world, commit);
          },
        },
      );
      assert(blame !== "work" || !world.isServiceDown || repairs === "outside", "work is blamed for the service");
      // A builder whose question is withdrawn is paid to go on.
      if (blame !== "work") truth.cause++;
      world.count(`blame ${blame}`);
      return { blame, proposal: lower?.branch };
    },
    async presumedBlame() {
      if (repairs) return { blame: "nobody" };
      if (await lookAtGates(clone)) return { blame: clone.journal.state().breakage.cause };
      const { lower } = currentBase();
      return { blame: lower && isRed(lower) ? "proposal" : "nobody", proposal: lower?.branch };
    },
  };
}

/** Every story starts from a green commit, which fails again only for the service. */
function evidenceAt(world, commit) {
  const red = [failingGate(world, world.repo.at(commit)) ?? []].flat();
  const lastGreen = { red: world.isServiceDown ? ["service"] : [], proven: red, dependenciesDiffer: false };
  // The service's gate runs first, and the others are slow ones.
  return { branch: { red, skipped: world.isServiceDown ? ["test", "lint"] : [] }, lastGreen };
}

/** The gate that really fails on a commit, if one does. */
export function redGate({ repo, truth }, { breakage, builds } = repo.at(repo.tip)) {
  return builds.some((build) => breakage && truth.builds[build].mends === breakage) ? undefined : breakage?.gate;
}

/** Gives whether the commit is red. */
export async function lookAtGates(clone, commit = clone.world.repo.tip) {
  const { world, journal } = clone;
  const { repo, truth } = world;
  const evidence = evidenceAt(world, commit);
  const { red, skipped } = evidence.branch;
  const cause = red.length > 0 ? await findBlame(evidence, {}) : undefined;
  const before = journal.state().breakage;
  clone.run.isRed = red.length > 0;
  if (before?.commit === commit && before.cause === cause) return clone.run.isRed;
  if (!before && red.length === 0 && !(await hasUnfinishedRepair(clone))) return false;

  const list = await readSnapshot(clone);
  const entries = repairEntries(clone, list);
  const landed = Object.values(list.history.landed).map((landing) => landing.commit);
  const gated = repo.between(undefined, commit).findLast(({ id }) => landed.includes(id));
  const { outdated, isOver, gates } = judgeBreakage(entries, {
    red,
    skipped,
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
  if (before ?? red.length > 0) journal.append({ type: "branch.gated", commit, red: gates, cause });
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
