import { applyCommit, resetClone } from "../clones/clone.ts";
import { forgetSetup, prepareClone, withSealedClone } from "../gates/prepare.ts";
import { judgeClone } from "../gates/retry.ts";
import { describeRed, namesOf } from "../gates/run.ts";
import { commitTree } from "../git/commit.ts";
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
import { commitMessage } from "./commit.ts";
import type { Iteration } from "./iteration.ts";

/** A commit that has passed the integrity rules, and stands ready in the check clone. */
export interface Inspected {
  commit: string;
  base: string;
  /** What a person must accept before it lands. */
  weakening: Breach[];
  /** Its commit message, and the lesson that it adds. */
  message?: string;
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
  return withSealedClone(it.clones.check, async () => {
    const result = await inspect(it, built, tip);
    return result.kind === "inspected" ? gate(it, built.work, result.change) : result;
  });
}

/**
 * With several tasks in flight, the branch moves before this one's turn, so its gates are left to the landing queue.
 * Work that would wait for a person is still gated first.
 */
export function checkForReview(it: Iteration, built: Built): Promise<CheckResult> {
  return withSealedClone(it.clones.check, async () => {
    const result = await inspect(it, built, built.work.base);
    const wouldWait = result.kind === "inspected" && result.change.weakening.length > 0;
    return wouldWait ? gate(it, built.work, result.change) : result;
  });
}

async function inspect(it: Iteration, built: Built, base: string): Promise<CheckResult> {
  const { project, task, clones } = it;
  const placed = await putOn(it, built, base);
  if (typeof placed !== "string") return placed;
  const policy = pathPolicy(project, await readLog(project), task.allow);
  const breaches = await findBreaches(project, policy, base, placed);
  for (const path of await lockedPaths(project.root, await changedPaths(project.root, base, placed)))
    breaches.push({ level: "forbidden", path, what: "must be encrypted, and git-crypt is locked" });
  const forbidden = breaches.filter(({ level }) => level === "forbidden");
  if (forbidden.length > 0) return { kind: "faulted", base, fault: { cause: "rules", ...describeBreaches(forbidden) } };
  const setup = await prepareClone(it, clones.check, placed, base);
  if (setup) return redGates(it, built.work, base, [setup]);
  return { kind: "inspected", change: { commit: placed, base, weakening: breaches } };
}

async function gate(it: Iteration, work: Work, change: Inspected): Promise<CheckResult> {
  const red = await judgeClone(it, it.clones.check, change, "check");
  return red.length > 0 ? redGates(it, work, change.base, red) : { kind: "checked", change: change as Checked };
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

/** Gives the work as a commit on `base`. The kept branch stays as it is. */
async function putOn(it: Iteration, { plan, work }: Built, base: string): Promise<string | CheckResult> {
  const { project, task, clones } = it;
  const { root, branch } = project;
  if (work.base === base) return work.commit;
  const needless = { kind: "needless", reason: `the same work reached ${branch} meanwhile` } as const;
  if (hasLanded(await readHistory(project, base), task)) return needless;
  await resetClone(clones.check, base);
  const { tree, conflicts } = await applyCommit(clones.check, work.commit);
  if (tree === (await treeOf(root, base))) return needless;
  if (tree) return commitTree(root, tree, [base], commitMessage(it, plan));
  const reason = `${branch} moved and conflicts in ${clip(conflicts.join(", "), 200)}`;
  return { kind: "faulted", base, fault: { cause: "conflict", reason } };
}
