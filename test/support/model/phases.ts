import { createMergeQueue } from "../../../src/engine/iteration/merge-queue.ts";
import { commitMessage, keptMessage } from "../../../src/engine/phases/commit/message.ts";
import { isBuiltFor } from "../../../src/project/history/boxes.ts";
import { hasLanded } from "../../../src/project/history/history.ts";
import { versionOf } from "../../../src/project/history/wording.ts";
import { BASE_GONE, listFacts } from "../../../src/tasks/reconcile/facts.ts";
import { landingOf } from "../../../src/tasks/reconcile/proof.ts";
import { openItem } from "../../../src/tasks/sources/backlog.ts";
import { taskBlockerOf } from "../../../src/tasks/sources/blockers.ts";
import { tickBox } from "../../../src/tasks/sources/ticks.ts";
import { tasksIn } from "../../../src/tasks/state/fold.ts";
import { isReworded } from "../../../src/tasks/state/record.ts";
import { workOf } from "../../../src/tasks/state/state.ts";
import { fullTitle } from "../../../src/tasks/state/task.ts";
import { allBoxes } from "./backlog.ts";
import { applyReconciliation, deleteKeptBranch, writeParts } from "./bookkeeping.ts";
import { assertMayLand, assertSoundEdit } from "./promises.ts";
import { keptTip, propose } from "./proposals.ts";
import { blamePhases, failingGate, redGate } from "./red-branch.ts";
import { faulted, sessionPhases } from "./sessions.ts";
import { readSnapshot } from "./snapshot.ts";
import { baseOf, trunkOf, versionAt } from "./stacks.ts";
import { boxOf } from "./titles.ts";
import { noteArrival } from "./truth.ts";
import { addEntry, effect, FILE, isEdited, roll } from "./world.ts";

/* The effects of one iteration, for the real `runSteps`. Before each step and each landing, the owner may act. */

export function modelPhases(clone, task, { id, emit }) {
  const { world } = clone;
  const { repo, truth } = world;
  const escalation = `${clone.index} ${boxOf(task)}`;
  let list;
  let keptAtStep;
  /** Between two steps nothing but an interruption changes the backlog or the log. */
  const readList = async () => (list = (await clone.run.pause()) || !list ? await readSnapshot(clone) : list);

  const currentBase = () => baseOf(clone, list, task) ?? trunkOf(world);

  function keep(before, { base, builds, complete }) {
    let branch = `loop/kept/${id}`;
    while (clone.kept.has(branch) && clone.kept.get(branch) !== before?.commit) branch += "+";
    clone.kept.set(branch, repo.commit([base], { builds, message: keptMessage(task), author: "loop" }));
    return { commit: clone.kept.get(branch), base, branch, complete };
  }

  return {
    ...sessionPhases(clone, task, { emit, currentBase }),
    async facts(record) {
      const facts = { ...listFacts(await readList(), record), kept: keptBranch(clone, record) };
      keptAtStep = keptTip(clone, workOf(record.state)?.branch);
      const base = baseOf(clone, list, task);
      const isDoneBelow = base?.lower && record.state.name === "reportedDone";
      return { ...facts, obstacle: !base || isDoneBelow ? BASE_GONE : undefined };
    },
    ...blamePhases(clone, task, currentBase),
    split: (parts) => writeParts(clone, task, parts),

    async commit({ editing: { base }, ended, work }) {
      effect(clone);
      if (clone.folder.length > repo.at(base).builds.length) {
        const complete = ended?.how === "finished";
        return { kind: "stored", work: keep(work, { base, builds: [...clone.folder], complete }) };
      }
      truth.cause++;
      return { kind: "unchanged" };
    },

    async adopt(work) {
      effect(clone);
      const adopted = keptTip(clone, work.branch);
      // What a stacked proposal has from the one below it is not its own change.
      const made = repo.between(repo.tip, adopted).findLast(({ message }) => message.includes(task.key + "-"));
      const base = made && world.stacking?.mayStack ? baseOfChange(repo, made) : repo.forkOf(adopted, repo.tip);
      return { work: keep(work, { base, builds: repo.at(adopted).builds, complete: work.complete }), adopted };
    },

    async check({ work, remaining }) {
      truth.escalatedWith.delete(escalation);
      list = await readSnapshot(clone);
      const { commit: base, lower } = currentBase();
      const stackedOn = lower && { key: lower.key, occurrence: lower.occurrence, commit: base };
      const { builds } = repo.withChange(work.base, work.commit, base);
      if (work.base !== base) {
        const landing = landingOf(list.history, { task });
        const hasLanded = landing && isBuiltFor({ versions: task.box?.versions ?? [versionOf(task)] }, landing);
        if (hasLanded || builds.length === repo.at(base).builds.length)
          return {
            kind: "alreadyDone",
            reason: "the same work is on main",
            hasLanded: hasLanded || undefined,
            isOnlyProposed: lower && !hasLanded,
          };
      }
      const failing = failingGate(world, { ...repo.at(base), builds });
      const found = failing
        ? "gates"
        : roll(clone, "green", "green", "weakens", "weakens", "gates", "rules", "conflict");
      world.count(`check ${found}`);
      if (found === "gates") return { ...faulted(world, found), base, red: [{ gate: failing ?? "test" }] };
      if (found !== "green" && found !== "weakens") return { ...faulted(world, found), base };
      const partial = remaining !== undefined;
      const backlog = (partial ? undefined : withTick(clone, task, list, base)) ?? repo.at(base).backlog;
      const message = commitMessage({ task, iteration: id, partial, stackedOn });
      const commit = repo.commit([base], { builds, backlog, message, author: "loop" });
      truth.checked.add(commit);
      const weakening = found === "weakens" ? [{ path: "gate", what: "is changed" }] : [];
      return { kind: "checked", change: { commit, base, stackedOn, weakening, evidence: {}, proof: {} } };
    },

    async land(record, change, callbacks) {
      const { commit, base } = change;
      const found = roll(clone, "clear", "clear", "clear", "moves", "obstructed");
      if (found === "obstructed") return { kind: "obstructed", reason: "in the way" };
      if (found === "moves") repo.push({});
      const { blocker, listed, reworded } = listFacts(await readList(), record);
      if (blocker !== undefined) return { kind: "blocked", entry: blocker };
      if (reworded) return { kind: "reworded" };
      if (!listed && record.build.accepted === undefined) return { kind: "unlisted" };
      const wanted = baseOf(clone, list, task);
      if (!wanted) return { kind: "obstructed", reason: BASE_GONE.why };
      if (base !== wanted.commit || change.stackedOn?.key !== wanted.lower?.key) return { kind: "moved" };
      if (wanted.lower) world.count("a proposal is stacked");
      assertMayLand(clone, record, change, keptAtStep);
      assertSoundEdit(world, repo.at(base).backlog, repo.at(commit).backlog, repo.at(commit).builds);
      if (world.proposes) return propose(clone, record, change, list.history, callbacks.proposing);
      callbacks.landing(base);
      effect(clone);
      repo.tip = commit;
      clone.run.isRed = clone.journal.state().breakage?.cause === "outside";
      noteArrival(world, record.state.remaining ? [] : repo.buildsSince(base, commit), world.clones);
      return { kind: "landed" };
    },

    async escalate() {
      effect(clone);
      const work = workOf(tasksIn(clone.journal).records[task.key].state);
      truth.escalatedWith.set(escalation, work ? repo.buildsSince(work.base, work.commit) : []);
      const written = taskBlockerOf(await readSnapshot(clone))(task);
      return {
        entry: (written ?? addEntry(world, { title: fullTitle(task), actor: "loop", gate: redGate(world) })).id,
      };
    },

    isFlakyWithoutTask: () => false,
    deleteKeptBranch: async (work) => deleteKeptBranch(clone, work),
    joinMergeQueue: createMergeQueue(),
    async withLandingLock(landing) {
      const result = await landing();
      list = await applyReconciliation(clone);
      return result;
    },
  };
}

function baseOfChange(repo, { id, parents }) {
  return versionAt(repo, id)?.stackedOn?.commit ?? (repo.at(id).box ? repo.forkOf(id, repo.tip) : parents[0]);
}

export function keptBranch(clone, { state }) {
  const work = workOf(state);
  const tip = work && keptTip(clone, work.branch);
  if (tip === work?.commit) return "untouched";
  return tip ? "changed" : "deleted";
}

/** As `addTick`: the base's backlog with the task's box ticked, where the commit can hold the tick. */
function withTick(clone, task, { backlog, history }, base) {
  const { world, checkout, journal } = clone;
  const { repo } = world;
  const isOtherProposal = (other) =>
    other.state.name === "proposed" && other.task.key !== task.key && !hasLanded(history, other.task);
  const item = openItem(backlog, task.key);
  if (!item || isReworded({ task }, item) || Object.values(tasksIn(journal).records).some(isOtherProposal))
    return undefined;
  const boxIn = (text) => JSON.stringify(allBoxes(text).filter(({ id }) => id === boxOf(task)));
  const hasOwnBox = boxIn(checkout.text) !== boxIn(repo.at(repo.forkOf(checkout.head, repo.tip)).backlog);
  if (isEdited(clone) || hasOwnBox) return undefined;
  return tickBox(Buffer.from(repo.at(base).backlog), item, FILE)?.toString();
}
