import assert from "node:assert/strict";
import { stalledTaskNeeds } from "../../../src/cli/report/stalled-tasks.ts";
import { listFacts } from "../../../src/tasks/reconcile/facts.ts";
import { holdOf } from "../../../src/tasks/state/state.ts";
import { fullTitle, isRepair, keyOf, REPAIR } from "../../../src/tasks/state/task.ts";
import { openBoxes } from "./backlog.ts";

import { land, request, resolve, stoppedIn } from "./owner-commands.ts";
import { checkOutMain, commitCheckout, mergeProposal } from "./owner-git.ts";
import { meantBacklog } from "./promises.ts";
import { keptTip } from "./proposals.ts";
import { redGate } from "./red-branch.ts";
import { outlooks, run } from "./run.ts";
import { readSnapshot } from "./snapshot.ts";
import { assertNoRefusedWork } from "./stacks.ts";
import { boxOf } from "./titles.ts";

/* The end of every story: the loop comes to rest, and then its owner does what `loop status` says until all is done. */

const MAX_ROUNDS = 30;
const BEHIND_REPAIR = {
  state: "waiting",
  reason: "waits for the repair",
  until: { on: "tasks", keys: [keyOf(REPAIR)] },
};

export async function finish(world) {
  world.isServiceDown = false;
  await comeToRest(world);
  checkOutMain(world);
  await commitCheckout(world);
  world.truth.cause++;
  world.story.push("the owner checks out main, and commits");
  for (let round = 0, needs = await comeToRest(world); needs.length > 0; round++) {
    assert(round < MAX_ROUNDS, "the owner's list never ends");
    const { clone, command, reason, task } = firstToDo(needs);
    world.now += 60_000;
    world.truth.cause++;
    await obey(clone, command);
    needs = await comeToRest(world);
    if (redGate(world) && !isRepair(task)) continue;
    const isSame = (need) => need.clone === clone && need.task.id === task.id && need.reason === reason;
    assert(!needs.some(isSame), `"${command}" does not move the task, which ${reason}`);
  }
  const left = openBoxes(world.repo.at(world.repo.tip).backlog).map(({ title }) => title);
  assert.deepEqual(left, [], "boxes are open, and nothing needs the owner");
}

/** An owner sees to a red branch first, then merges what is ready, and deals with a part before its parent. */
function firstToDo(needs) {
  const repairs = needs.filter(({ task }) => isRepair(task));
  const urgent = repairs.length > 0 ? repairs : needs;
  return (
    urgent.find(({ command }) => command.startsWith("git merge")) ?? urgent.find(({ task }) => task.parent) ?? urgent[0]
  );
}

/** Runs every clone until nothing is ready, asserts what must hold then, and gives the owner's list. */
async function comeToRest(world) {
  const { clones, truth, repo } = world;
  const progress = () => String([repo.tip, ...clones.map(({ journal }) => journal.events.length)]);
  world.story.push("runs, until all is at rest");
  for (let round = 0, before; before !== progress(); round++) {
    assert(round < MAX_ROUNDS, "the loop never comes to rest");
    before = progress();
    for (const clone of clones) await run(clone);
  }
  const { sessions } = truth;
  for (const clone of clones) await run(clone);
  assert.equal(truth.sessions, sessions, "a run at which nothing has changed starts a session");
  assertNothingIsLost(world);
  for (const entry of world.log.entries.filter((one) => !one.cleared && one.actor === "loop" && isRepair(one)))
    assert.equal(entry.gate ?? redGate(world), redGate(world), "an entry outlasts the breakage that it is about");
  const needs = [];
  for (const clone of clones) needs.push(...(await ownersList(clone)));
  return needs;
}

function assertNothingIsLost({ repo, truth, clones }) {
  const heads = [...repo.proposals.values(), ...clones.flatMap(({ kept }) => [...kept.values()])];
  const kept = new Set([...heads.flatMap((head) => repo.at(head).builds), ...truth.arrived, ...truth.givenUp]);
  for (const build of truth.builds.keys()) assert(kept.has(build), `the edits of build ${build} are lost`);
}

async function ownersList(clone) {
  const { world } = clone;
  const list = await readSnapshot(clone);
  const isRed = clone.journal.state().breakage !== undefined;
  const tasks = outlooks(clone, list, { first: isRed ? REPAIR : undefined }).map((item) => ({
    ...item,
    ...(isRed && item.state === "ready" && !isRepair(item.task) && BEHIND_REPAIR),
    title: fullTitle(item.task),
  }));
  for (const { title, state, reason, until } of tasks) {
    assert(state !== "ready", `"${title}" is ready, but no run takes it`);
    assert(reason !== "" && until.on !== "run", `"${title}" waits for a run, and no run moves it`);
    world.count(`waits on ${until.on}`);
  }
  assertNoRefusedWork(world, tasks);
  const isInSight = (box) =>
    tasks.some(({ task }) => boxOf(task) === box) || list.actions.some(({ item }) => item && boxOf(item) === box);
  for (const { id, title } of openBoxes(meantBacklog(clone))) assert(isInSight(id), `"${title}" is out of sight`);
  if (world.truth.begun.has(clone)) {
    const isStopped = (await stoppedIn(clone)).some(({ record }) => boxOf(record.task) === "asked");
    assert(isInSight("asked") || isStopped, "the task that was given as --task is out of sight");
  }
  const entries = list.log.entries.map((entry) => ({ entry, state: "unpinned" }));
  const listed = await waitingWork(clone, list, tasks);
  const stalled = stalledTaskNeeds(tasks, entries, listed).map((need) => ({
    ...need,
    task: tasks.find(({ title }) => title === need.title).task,
  }));
  assert(tasks.length === 0 || listed.length + stalled.length > 0, "tasks wait, and nothing needs the owner");
  return [...listed, ...stalled].map((need) => ({ ...need, clone }));
}

/** As `waitingWorkNeeds`: held and proposed work whose branch is still there. */
async function waitingWork(clone, list, tasks) {
  const waiting = (await stoppedIn(clone)).filter(({ kind, branch }) => kind !== "escalated" && keptTip(clone, branch));
  const toLand = (task, state) => {
    const { until } = tasks.find(({ key }) => key === task.key) ?? {};
    return until?.on === "owner" ? until.command : `loop land ${holdOf(state).iteration}`;
  };
  const current = waiting.filter(({ kind, record }) => kind !== "held" || !listFacts(list, record).reworded);
  return current.map(({ record: { task, state }, kind, branch }) => ({
    about: task.key,
    task,
    reason: `is ${kind}: ${holdOf(state)?.reason ?? branch}`,
    command: kind === "held" ? toLand(task, state) : `git merge ${branch}`,
  }));
}

async function obey(clone, command) {
  const { world } = clone;
  const [, verb, argument] = /^(loop run --task|loop \w+|git merge) '?(.*?)'?$/.exec(command);
  world.story.push(`as told in clone ${clone.index}: ${command}`);
  world.count(`told to ${verb}`);
  if (verb === "loop run --task") return request(clone, argument);
  if (verb === "git merge") return mergeProposal(world, argument, "merge");
  if (verb === "loop resolve")
    return resolve(
      world,
      world.log.entries.find(({ id }) => id === argument),
    );
  assert.equal(verb, "loop land");
  return land(
    clone,
    (await stoppedIn(clone, "held")).find(({ iteration }) => iteration === argument),
  );
}
