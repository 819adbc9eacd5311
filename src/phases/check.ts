import { applyCommit, resetClone } from "../clones/clone.ts";
import { forgetSetup, prepareClone, withSealedClone } from "../gates/prepare.ts";
import { judgeClone } from "../gates/retry.ts";
import { describeRed, namesOf } from "../gates/run.ts";
import { lockedPaths } from "../git/filters.ts";
import { changedPaths, treeOf } from "../git/git.ts";
import { describeBreach, findBreaches, type Breach } from "../integrity/breaches.ts";
import { pathPolicy } from "../integrity/policy.ts";
import { readLog } from "../interventions/read.ts";
import type { GateResult } from "../journal/events.ts";
import type { Work } from "../journal/values.ts";
import { requirePosition } from "../project/position.ts";
import type { Faulted } from "../session/session.ts";
import { hasLanded, readHistory } from "../tasks/history.ts";
import type { Built } from "../tasks/state.ts";
import { bullets, clip, paragraphs } from "../text/text.ts";
import { booksInTheWay } from "./books.ts";
import { compose, lessonOf, type Placed } from "./compose.ts";
import type { Iteration } from "./iteration.ts";

/** A commit that has passed the integrity rules, and stands ready in the check clone. */
export interface Inspected {
  commit: string;
  base: string;
  /** What a person must accept before it lands. */
  weakening: Breach[];
  message?: string;
  /** The builder's lesson, also where this commit leaves it out: the one made on a later base may not. */
  lesson?: string;
}

declare const passedTheGates: unique symbol;

/** A commit that has also passed the gates, exactly as it stands. Only `check` makes one, and only one can land. */
export type Checked = Inspected & { readonly [passedTheGates]: true };

export type Passed = { kind: "checked"; change: Checked } | { kind: "inspected"; change: Inspected };

export type CheckResult =
  | Passed
  /** `base` is the commit that the work was judged on. */
  | (Faulted & { base: string })
  | { kind: "needless"; reason: string };

/** Puts the work on the tip, and applies the integrity rules and the gates to that commit, whatever the hooks saw. */
export async function check(it: Iteration, built: Built): Promise<CheckResult> {
  const { tip } = await requirePosition(it.project);
  const result = await examine(it, built, tip, () => true);
  // The owner may have begun to edit the backlog or the lessons while the gates ran.
  const isStale = result.kind === "checked" && (await booksInTheWay(it.project, result.change));
  return isStale ? examine(it, built, tip, () => true) : result;
}

/**
 * With several tasks in flight, the branch moves before this one's turn, so its gates are left to the landing queue.
 * Work that would wait for a person is still gated first.
 */
export function checkForReview(it: Iteration, built: Built): Promise<CheckResult> {
  return examine(it, built, built.work.base, (weakening) => weakening.length > 0);
}

/** The integrity rules judge the agent's change alone; the gates, the whole commit that would land. */
function examine(
  it: Iteration,
  built: Built,
  base: string,
  needsGates: (weakening: Breach[]) => boolean,
): Promise<CheckResult> {
  const clone = it.clones.check;
  return withSealedClone(clone, async () => {
    const tree = await putOn(it, built.work, base);
    if (typeof tree !== "string") return tree;
    const weakening = await breachesOf(it, { base, tree });
    const forbidden = weakening.filter(({ level }) => level === "forbidden");
    if (forbidden.length > 0)
      return { kind: "faulted", base, fault: { cause: "rules", ...describeBreaches(forbidden) } };
    const lesson = await lessonOf(it, built);
    const gated = needsGates(weakening);

    const tryWith = async (taught: string | undefined): Promise<CheckResult> => {
      const composed = await compose(it, built, { base, tree }, taught);
      if ("cause" in composed) return { kind: "faulted", base, fault: composed };
      const change = { commit: composed.commit, base, weakening, message: composed.message, lesson };
      const setup = await prepareClone(it, clone, change.commit, base);
      const red = setup ? [setup] : gated ? await judgeClone(it, clone, change, "check") : [];
      if (red.length === 0)
        return gated ? { kind: "checked", change: change as Checked } : { kind: "inspected", change };
      if (!composed.teaches) return redGates(it, built.work, base, red);
      const without = await tryWith(undefined);
      if (without.kind !== "faulted")
        it.emit({ type: "notice", level: "info", text: `The lesson is left out: it turns ${namesOf(red)} red.` });
      return without;
    };
    return tryWith(lesson);
  });
}

async function breachesOf({ project, task }: Iteration, { base, tree }: Placed): Promise<Breach[]> {
  const policy = pathPolicy(project, await readLog(project), task.allow);
  const breaches = await findBreaches(project, policy, base, tree);
  for (const path of await lockedPaths(project.root, await changedPaths(project.root, base, tree)))
    breaches.push({ level: "forbidden", path, what: "must be encrypted, and git-crypt is locked" });
  return breaches;
}

function redGates({ clones }: Iteration, work: Work, base: string, red: GateResult[]): CheckResult {
  // The agent may have changed what `setup` installed in its own clone.
  forgetSetup(clones.work);
  const detail = paragraphs(
    base === work.base
      ? "The gates ran on the commit in a clean checkout, which has no ignored or hand-installed files."
      : "The gates ran on the work together with commits that reached the branch meanwhile.",
    describeRed(red),
  );
  return { kind: "faulted", base, fault: { cause: "gates", reason: `red gates: ${namesOf(red)}`, detail } };
}

export function describeBreaches(breaches: Breach[]): { reason: string; detail: string } {
  const more = breaches.length > 3 ? `; and ${breaches.length - 3} more` : "";
  return {
    reason: clip(breaches.slice(0, 3).map(describeBreach).join("; "), 500) + more,
    detail: bullets(breaches.slice(0, 30).map(describeBreach)),
  };
}

/** Gives the work as a tree on `base`. The kept branch stays as it is. */
async function putOn(it: Iteration, work: Work, base: string): Promise<string | CheckResult> {
  const { project, task, clones } = it;
  const { root, branch } = project;
  if (work.base === base) return treeOf(root, work.commit);
  const needless = { kind: "needless", reason: `the same work reached ${branch} meanwhile` } as const;
  if (hasLanded(await readHistory(project, base), task)) return needless;
  await resetClone(clones.check, base);
  const { tree, conflicts } = await applyCommit(clones.check, work.commit);
  if (tree === (await treeOf(root, base))) return needless;
  if (tree) return tree;
  const reason = `${branch} moved and conflicts in ${clip(conflicts.join(", "), 200)}`;
  return { kind: "faulted", base, fault: { cause: "conflict", reason } };
}
