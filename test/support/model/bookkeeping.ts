import assert from "node:assert/strict";
import { firstOpen, withBox } from "../../../src/project/backlog/edits.ts";
import { readBoxes } from "../../../src/project/backlog/parse.ts";
import { hasLanded } from "../../../src/project/history/history.ts";
import { openItem } from "../../../src/tasks/sources/backlog.ts";
import { partsIn } from "../../../src/tasks/sources/parts.ts";
import { hasTitleOf, tickBox, untickBox } from "../../../src/tasks/sources/ticks.ts";
import { tasksIn } from "../../../src/tasks/state/fold.ts";
import { allBoxes } from "./backlog.ts";
import { assertSoundEdit } from "./promises.ts";
import { readSnapshot } from "./snapshot.ts";
import { boxOf } from "./titles.ts";
import { addEntry, clearEntry, effect, fastForward, FILE, isEdited } from "./world.ts";

/* What a run writes to the backlog and the log, as `apply.ts`, `write-ticks.ts` and `split.ts` do through git. */

export async function applyReconciliation(clone) {
  const before = await readSnapshot(clone);
  for (const action of before.actions) {
    clone.world.count(`action ${action.do}`);
    await ACTIONS[action.do](clone, action, before);
  }
  return before.actions.length > 0 ? readSnapshot(clone) : before;
}

const ACTIONS = {
  async tick(clone, { item, closing }, list) {
    const edit = (bytes) => tickBox(bytes, item, FILE);
    const written = editBacklog(clone, "Tick", edit);
    const isTicked = written === "saved" || (written === "committed" && !clone.checkout.proposal);
    const isInView = isTicked || !(await isStillUnticked(clone, item)) || editInPlace(clone, edit) === "saved";
    if (isInView && closing) close(clone, { closing }, list);
  },
  untick: (clone, { item }) => editBacklog(clone, "Untick", (bytes) => untickBox(bytes, item, FILE)),
  close,
  "note boxes": ({ journal }, { added, removed }) => journal.append({ type: "boxes.seen", added, removed }),
  "log revert"(clone, { id, title, work }) {
    const { repo, truth } = clone.world;
    const isGone = (build) => !repo.at(repo.tip).builds.includes(build);
    const builds = repo.buildsSince(repo.at(work).parents[0], work);
    assert(builds.some(isGone), "work that is still there is logged as reverted");
    assert(
      builds.some((build) => truth.builds[build].box === boxOf({ title })),
      "a revert is logged for another task",
    );
    effect(clone);
    addEntry(clone.world, { id, title, actor: "owner", verdict: "no" });
  },
  "log done"(clone, { entry }) {
    effect(clone);
    clearEntry(clone.world, entry, { reopen: false });
    const { truth, clones } = clone.world;
    truth.cause++;
    for (const { index } of clones) truth.escalatedWith.delete(`${index} ${boxOf(entry)}`);
  },
};

async function isStillUnticked(clone, item) {
  const { backlog } = await readSnapshot(clone);
  return backlog.some((other) => boxOf(other) === boxOf(item) && other.listed.mark === "open");
}

function close(clone, { closing }, { history }) {
  const { task } = closing;
  const { state, kept = [] } = tasksIn(clone.journal).records[task.key] ?? {};
  if (state?.name === "alreadyDone")
    for (const { cleared } of clone.world.log.entries)
      if (task.reopens?.includes(cleared?.token)) cleared.reopen = false;
  if (!closing.work && (state?.name === "landed" || hasLanded(history, task)))
    for (const work of kept) deleteKeptBranch(clone, work, { isNeedless: true });
  clone.journal.append({ type: "task.closed", ...closing });
  if (closing.done) clone.world.truth.escalatedWith.delete(`${clone.index} ${boxOf(task)}`);
  if (boxOf(task) === "asked") clone.world.truth.begun.delete(clone);
}

/** `isNeedless`: the task has landed, so its other attempts may go. */
export function deleteKeptBranch(clone, { branch, commit }, { isNeedless = false } = {}) {
  const { repo, truth } = clone.world;
  effect(clone);
  if (clone.kept.get(branch) !== commit) return;
  if (isNeedless) for (const build of repo.at(commit).builds) truth.givenUp.add(build);
  clone.kept.delete(branch);
}

/** False if the task has left the backlog. */
export async function writeParts(clone, task, parts) {
  const areWritten = async () => partsIn((await readSnapshot(clone)).backlog)(task).some(({ done }) => !done);
  if (await areWritten()) return true;
  const item = openItem((await readSnapshot(clone)).backlog, task.key);
  if (!item) return false;
  const parentIn = (bytes) => firstOpen(readBoxes(bytes, FILE), hasTitleOf(item));
  const hasParts = (bytes) => allBoxes(bytes.toString()).some((box) => box.id === boxOf(task) && box.parts.length > 0);
  const edit = (bytes) =>
    parentIn(bytes) && !hasParts(bytes)
      ? parts.reduce((sum, { title }) => withBox(sum, FILE, { title, body: "" }, parentIn(sum)), bytes)
      : undefined;
  editBacklog(clone, "Split", edit);
  if (!(await areWritten())) editInPlace(clone, edit);
  return areWritten();
}

/** A commit on the branch, or an edit in place where the owner has uncommitted ones. */
function editBacklog(clone, message, edit) {
  const { world, checkout } = clone;
  const { repo } = world;
  if (isEdited(clone) && edit(Buffer.from(checkout.text))) return editInPlace(clone, edit);
  const { backlog: before, builds } = repo.at(repo.tip);
  const backlog = edit(Buffer.from(before))?.toString();
  if (!backlog) return checkout.head !== repo.tip && !checkout.proposal ? "unchanged" : editInPlace(clone, edit);
  assertSoundEdit(world, before, backlog, builds);
  effect(clone);
  repo.push({ backlog, message, author: "loop" });
  world.story.push(`    ${message} (a commit)`);
  fastForward(clone);
  return "committed";
}

function editInPlace(clone, edit) {
  const { world, checkout } = clone;
  const text = edit(Buffer.from(checkout.text))?.toString();
  if (!text) return "unchanged";
  assertSoundEdit(world, checkout.text, text, world.repo.at(world.repo.tip).builds);
  effect(clone);
  checkout.text = text;
  world.story.push("    an edit in the checkout");
  world.count("an edit in the checkout");
  return "saved";
}
