import { usesRemote } from "../../../model/config/schema.ts";
import { changedPaths } from "../../../adapters/git/diff.ts";
import { RemoteError } from "../../../adapters/git/remote.ts";
import { pathPolicy } from "../../../verify/integrity/protected-paths.ts";
import { syncWithRemote } from "../../../interventions/store/bookkeeping-branch.ts";
import { advance, tryPush, withBranchLock } from "../../../project/branch/advance.ts";
import { requirePosition } from "../../../project/branch/position.ts";
import { listFacts, BASE_GONE } from "../../../tasks/reconcile/facts.ts";
import { isWithdrawnIssue } from "../../../tasks/sources/issues.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import type { Checked } from "../check/check.ts";
import type { PhaseContext } from "../context.ts";
import type { Blocked } from "../off-limits.ts";
import { askPrePush } from "./pre-push.ts";
import { propose, type ProposeResult } from "./propose.ts";
import { readSnapshot } from "../../../tasks/reconcile/read-snapshot.ts";
import { landingMode } from "../../../model/config/landing/modes.ts";
import { currentBase } from "../../../tasks/reconcile/stack/read-stacks.ts";

export type LandResult =
  | { kind: "landed" }
  | ProposeResult
  /** The branch is no longer what the change was checked on. */
  | { kind: "moved" }
  | { kind: "unlisted"; issue?: true }
  /** The task no longer says what the change was built for. */
  | { kind: "reworded" }
  | Blocked;

/** What must be journalled just before a branch moves. */
export interface LandCallbacks {
  /** `from` is the tip of the local branch. */
  landing: (from: string) => void;
  proposing: (commit: string) => void;
}

/** Lands a checked commit, or proposes it, if it is still wanted and was checked by the present tip and config. */
export async function land(
  iteration: PhaseContext,
  record: TaskRecord,
  change: Checked,
  callbacks: LandCallbacks,
): Promise<LandResult> {
  const { project, task } = iteration;
  try {
    if (usesRemote(project)) {
      await syncWithRemote(project);
      await project.reload();
    }
    const mayBeIssue = project.config.github.label !== undefined || task.issue !== undefined;
    if (mayBeIssue && record.build.accepted === undefined) {
      const { backlog } = await readSnapshot(project);
      if (await isWithdrawnIssue(project, task, backlog)) return { kind: "unlisted", issue: true };
    }
    const reasonNotToLand = async (base: string): Promise<LandResult | undefined> =>
      (await objection(iteration, record, change)) ??
      (base !== change.base || project.config !== change.judgedBy ? { kind: "moved" } : undefined);
    if (landingMode(project).proposes) {
      const base = await currentBase(project, task, { askGithub: true });
      if (!base) return (await objection(iteration, record, change)) ?? { kind: "obstructed", reason: BASE_GONE.why };
      if (base.lower?.key !== change.stackedOn?.key) return { kind: "moved" };
      return (
        (await reasonNotToLand(base.commit)) ??
        (await propose(iteration, record, { change, base }, callbacks.proposing))
      );
    }
    // The hook may take as long as a gate, which is too long to hold the lock.
    const refusal =
      usesRemote(project) &&
      ((await reasonNotToLand((await requirePosition(project)).tip)) ??
        (await askPrePush(iteration, { commit: change.commit, branch: project.branch }, change.base)));
    if (refusal) return refusal;
    return await withBranchLock(project, async () => {
      const position = await requirePosition(project);
      const reason = await reasonNotToLand(position.tip);
      if (reason) return reason;
      callbacks.landing(position.local);
      const result = await advance(project, position, change.commit, tryPush);
      return result.kind === "done" ? { kind: "landed" } : result;
    });
  } catch (error) {
    if (error instanceof RemoteError) return { kind: "unreachable", reason: error.message };
    throw error;
  }
}

/** The log and the backlog are read once more at the last moment. */
async function objection(
  { project, task }: PhaseContext,
  record: TaskRecord,
  change: Checked,
): Promise<LandResult | undefined> {
  const snapshot = await readSnapshot(project);
  const { blocker, listed, reworded } = listFacts(snapshot, record);
  const policy = pathPolicy(project, snapshot.log, task.allow);
  const paths = await changedPaths(project.root, change.base, change.commit);
  const entry = blocker ?? paths.map((path) => policy.protection(path)?.entry?.id).find(Boolean);
  if (entry !== undefined) return { kind: "blocked", entry };
  if (reworded) return { kind: "reworded" };
  return listed || record.build.accepted !== undefined ? undefined : { kind: "unlisted" };
}
