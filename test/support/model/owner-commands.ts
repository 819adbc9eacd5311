import { stoppedTasks } from "../../../src/tasks/owner/stopped-tasks.ts";
import { openItem } from "../../../src/tasks/sources/backlog.ts";
import { isReworded } from "../../../src/tasks/state/record.ts";
import { openBoxes } from "./backlog.ts";
import { applyReconciliation } from "./bookkeeping.ts";
import { pick } from "./owner-edits.ts";
import { giveUp } from "./owner-git.ts";
import { keptTip } from "./proposals.ts";
import { inRun, iterate, run } from "./run.ts";
import { readSnapshot } from "./snapshot.ts";
import { ASKED, boxOf, textOf } from "./titles.ts";
import { wantAgain } from "./truth.ts";
import { addEntry, clearEntry, entryOn } from "./world.ts";

/* The `loop` commands that the owner types in a clone. Each gives what it was about, or nothing if it is refused. */

export const OWNER_COMMANDS = {
  async "loop run --task"(world, move, clone) {
    if (clone.run) return undefined;
    await request(clone, ASKED, move.fate);
    return ASKED;
  },
  "loop log"(world, move) {
    const { title } = pick([...openBoxes(world.repo.at(world.repo.tip).backlog), { title: ASKED }], move);
    if (entryOn(world, boxOf({ title }))) return undefined;
    return addEntry(world, { title, actor: "owner" }).title;
  },
  "loop resolve": (world, move) =>
    resolve(
      world,
      pick(
        world.log.entries.filter(({ cleared }) => !cleared),
        move,
      ),
    ),
  "loop land": async (_, move, clone) => land(clone, pick(await stoppedIn(clone, "held"), move), move.fate),

  async "loop revise"(world, move, clone) {
    const { record, entry } = pick(await stoppedIn(clone), move) ?? {};
    if (!record) return undefined;
    const { task, state } = record;
    const work = state.name === "proposed" && state.was ? { ...state.was.work, branch: state.branch } : undefined;
    outsideRun(clone, { type: "task.sentBack", key: task.key, words: "otherwise", work });
    if (entry) resolve(world, entry);
    return task.id;
  },

  async "loop drop"(world, move, clone) {
    const { record, entry, branch } = pick(await stoppedIn(clone), move) ?? {};
    if (!record) return undefined;
    const { task, kept } = record;
    if (entry) entry.verdict = "no";
    outsideRun(clone, { type: "task.dropped", key: task.key });
    for (const name of [branch, ...kept.map((work) => work.branch)]) {
      if (!keptTip(clone, name)) continue;
      giveUp(world, keptTip(clone, name));
      for (const build of world.repo.at(world.repo.proposals.get(name))?.builds ?? [])
        if (world.truth.builds[build].box === boxOf(task)) world.truth.refused.add(build);
      clone.kept.delete(name);
      world.repo.proposals.delete(name);
    }
    world.truth.dropped.set(`${clone.index} ${boxOf(task)}`, textOf(task));
    if (boxOf(task) === "asked") world.truth.begun.delete(clone);
    return task.id;
  },
};

/** Another process writes this event, so it brings the run no nearer to its kill. */
function outsideRun(clone, event) {
  if (clone.run) clone.run.life++;
  clone.journal.append(event);
}

export async function stoppedIn(clone, kind?) {
  return stoppedTasks(clone, await readSnapshot(clone)).filter((stopped) => !kind || stopped.kind === kind);
}

export function request(clone, title, fate?) {
  const { truth } = clone.world;
  wantAgain(truth, boxOf({ title }));
  truth.askedFor.add(boxOf({ title }));
  return run(clone, fate, title);
}

export function resolve(world, entry) {
  if (!entry) return undefined;
  clearEntry(world, entry, { reopen: true });
  wantAgain(world.truth, boxOf(entry));
  // To hand reverted work back is to ask for it, though its box may be ticked or archived.
  if (entry.id.startsWith("revert-")) world.truth.askedFor.add(boxOf(entry));
  return entry.id;
}

export async function land(clone, held, fate = {}) {
  if (!held || clone.run) return undefined;
  let accepted;
  await inRun(clone, fate, async () => {
    const { backlog } = await applyReconciliation(clone);
    const { record, branch } = (await stoppedIn(clone, "held")).find((one) => one.iteration === held.iteration) ?? {};
    const item = record && openItem(backlog, record.task.key);
    const commit = keptTip(clone, branch);
    if (!commit || (item && isReworded(record, item))) return;
    const task = item ? { ...record.task, title: item.title, parent: item.parent, box: item.box } : record.task;
    accepted = task.id;
    await iterate(clone, task, { type: "accepted", commit });
    await applyReconciliation(clone);
  });
  return accepted;
}
