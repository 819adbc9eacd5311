import assert from "node:assert/strict";
import { allBoxes, LOOPS_TICK, mergeByHand, OPEN, openBoxes } from "./backlog.ts";
import { cannotBeFollowed, isUnavoidableTwin } from "./known-limits.ts";
import { boxOf, demandsOf, textOf } from "./titles.ts";
import { entryOn } from "./world.ts";

/* What must hold whenever loop pays for a session, lands work, writes to the backlog or reads it. */

/** The backlog as this clone's owner means it: the tip's, with the changes in the checkout. */
export function meantBacklog({ world: { repo }, checkout }) {
  const fork = repo.forkOf(checkout.head, repo.tip);
  return mergeByHand(repo.at(fork).backlog, repo.at(repo.tip).backlog, checkout.text);
}

export function assertMayPay(clone, record, phase) {
  const { world, index } = clone;
  const { task } = record;
  const box = boxOf(task);
  assertNotOffLimits(clone, box);
  assert(record.chargedUsd < world.rules.usdPerTask, "a task spends beyond its limit");
  assert(!world.truth.paid.has(billOf(clone, task, phase)), `a ${phase} session is paid for twice`);
  assert(record.build.accepted || isWanted(clone, task), "a task that was deleted, ticked or set aside is built");
  assert.notEqual(world.truth.dropped.get(`${index} ${box}`), textOf(task), "a dropped task is built");
  if (phase === "plan" && !record.state.work) assert(!isDelivered(clone, task), "a finished task is begun again");
}

function assertNotOffLimits({ world }, box) {
  assert(!entryOn(world, box) || cannotBeFollowed(world, box), "work on a task that is off-limits");
}

export function billOf({ world, index }, task, phase) {
  return `${index} ${boxOf(task)} ${phase} ${world.truth.cause}`;
}

export function assertHasItsWork({ world, index, folder }, task) {
  const { truth } = world;
  const owed = truth.escalatedWith.get(`${index} ${boxOf(task)}`) ?? [];
  const isThere = (build) => folder.includes(build) || truth.arrived.has(build) || truth.givenUp.has(build);
  assert(owed.every(isThere) || cannotBeFollowed(world, boxOf(task)), "a task comes back without its work");
}

/** For a commit that is about to land, or to be proposed. */
export function assertMayLand(clone, { task, state, build: { accepted } }, { commit, base, weakening }, keptTip) {
  const { world } = clone;
  const { repo, truth, rules } = world;
  const builds = repo.buildsSince(base, commit);
  const kept = repo.buildsSince(state.work.base, keptTip);
  const isNew = (build) => !repo.at(base).builds.includes(build);
  assertNotOffLimits(clone, boxOf(task));
  assert(truth.checked.has(commit), "a commit lands that has not passed the gates");
  assert.deepEqual(builds, kept.filter(isNew), "what lands is not what was checked");
  const isOwn = (build) => [boxOf(task), boxOf(task).split("/")[0], "the owner's"].includes(truth.builds[build].box);
  assert(builds.every(isOwn), "a commit holds another task's change");
  assert(accepted || weakening.length === 0, "a weakened gate lands unasked");
  assert(accepted || !rules.review || truth.approved.has(String(kept)), "work lands unreviewed");
  assert(accepted || isWanted(clone, task), "withdrawn work lands");
  assert(!builds.some((build) => truth.arrived.has(build) && !truth.builds[build].isSpent), "work lands twice");
  const isOwnersAlone = builds.every((build) => truth.builds[build].box === "the owner's");
  assert(isOwnersAlone || !isDelivered(clone, task), "a task lands twice");
}

export function assertOneProposal(world, record, branch) {
  const { repo, truth } = world;
  const isUnmerged = ({ box, builds }) =>
    box === boxOf(record.task) && builds.some((build) => truth.builds[build].box === box && !truth.arrived.has(build));
  const twin = [...repo.proposals].find(([name, head]) => name !== branch && isUnmerged(repo.at(head)));
  assert(!twin || isUnavoidableTwin(world, record, twin), `a task has two proposals: ${branch} and ${twin?.[0]}`);
}

/** For an edit that loop makes to a copy of the backlog. `builds` are in the code that goes with it. */
export function assertSoundEdit({ truth }, before, after, builds) {
  const now = new Map(allBoxes(after).map((box) => [box.id, box]));
  for (const { id, title, detail, mark } of allBoxes(before)) {
    const box = now.get(id);
    assert.deepEqual([box?.title, box?.detail], [title, detail], "the owner's text is lost");
    if (mark === OPEN && box.mark !== OPEN)
      assert(isBuilt(truth, builds, box), `"${title}" is ticked for text that was not built`);
    if (mark !== OPEN && box.mark === OPEN) assert.equal(mark, LOOPS_TICK, "the owner's own tick is taken back");
  }
}

/** For each reading of the backlog. Only the owner's tick counts without work behind it. */
export function assertDoneIsBuilt(clone, items) {
  const { truth } = clone.world;
  const meant = allBoxes(meantBacklog(clone));
  for (const item of items.filter(({ done, overtaken }) => done && !overtaken)) {
    const { mark, isSetAside } = meant.find(({ id }) => id === boxOf(item)) ?? {};
    // A tick that came without trailers looks like the owner's to a clone that has never seen the work.
    const isAnonymous = truth.builds.some(
      ({ box, knownTo }) => box === boxOf(item) && knownTo?.includes(clone) === false,
    );
    if (isSetAside || !(mark === OPEN || (mark === LOOPS_TICK && !isAnonymous))) continue;
    assert(isBuilt(truth, [...truth.arrived], item), `"${item.title}" counts as done for text that was not built`);
  }
}

function isBuilt({ builds, foundDone }, numbers, text) {
  const finished = numbers.map((number) => builds[number]).filter(({ isFinished }) => isFinished);
  const works = [...finished, ...foundDone].filter(({ box }) => box === boxOf(text));
  return works.length > 0 && demandsOf(text).every((demand) => works.some(({ demands }) => demands.includes(demand)));
}

/** Is finished work for this very text on the branch, and can this clone tell? */
function isDelivered(clone, task) {
  const { repo, truth } = clone.world;
  // Every breakage has a repair of the same title.
  if (boxOf(task) === "repair") return false;
  const onBranch = repo.at(repo.tip).builds.map((number) => truth.builds[number]);
  const isFound = onBranch.some(
    (build) =>
      build.knownTo?.includes(clone) && !build.isSpent && build.text === textOf(task) && build.box === boxOf(task),
  );
  return isFound && !cannotBeFollowed(clone.world, boxOf(task));
}

/** A tick of loop's own is judged by `isDelivered`, since it may have come with work for an older text. */
function isWanted(clone, task) {
  const box = boxOf(task);
  if (box === "asked" || box === "repair" || clone.world.truth.askedFor.has(box)) return true;
  // A person who logs a task and ticks its box has done it by hand for now. The clearing asks for it all the same.
  const isHandedBack = (entry) => entry.actor !== "loop" && entry.cleared && boxOf(entry) === box;
  const isTicked = allBoxes(meantBacklog(clone)).some(({ id, mark }) => id === box && mark !== OPEN);
  if (isTicked && clone.world.log.entries.some(isHandedBack)) return true;
  // What is done in the checkout of another branch is not final.
  const { repo } = clone.world;
  const copies = [meantBacklog(clone), ...(clone.checkout.proposal ? [repo.at(repo.tip).backlog] : [])];
  const isOpenIn = (text) => openBoxes(text.replaceAll(`[${LOOPS_TICK}]`, "[ ]")).some(({ id }) => id === box);
  return copies.some(isOpenIn) || cannotBeFollowed(clone.world, box);
}
