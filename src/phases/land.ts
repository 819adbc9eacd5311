import { changedPaths } from "../git/git.ts";
import { RemoteError } from "../git/remote.ts";
import { pathPolicy } from "../integrity/policy.ts";
import { readLog } from "../interventions/read.ts";
import { advance, withBranchLock } from "../project/advance.ts";
import { requirePosition, type Position } from "../project/position.ts";
import { fetchRemote, usesRemote } from "../project/remote.ts";
import { isListed } from "../tasks/facts.ts";
import { taskBlockerOf } from "../tasks/family.ts";
import type { TaskRecord } from "../tasks/records.ts";
import { readBacklog } from "../tasks/view.ts";
import type { Checked } from "./check.ts";
import type { Iteration } from "./iteration.ts";
import type { Blocked } from "./off-limits.ts";
import { propose, type Proposal } from "./propose.ts";

export type LandResult =
  | { kind: "landed" }
  | Proposal
  /** The branch is no longer what the change was checked on. */
  | { kind: "moved" }
  | { kind: "unlisted" }
  | { kind: "obstructed"; reason: string }
  | Blocked;

/** Lands a checked commit, or proposes it. `announce` is called with the local tip just before the branch moves. */
export async function land(
  it: Iteration,
  record: TaskRecord,
  change: Checked,
  announce: (from: string) => void,
): Promise<LandResult> {
  const { project } = it;
  try {
    if (project.config.land !== "merge")
      return (
        (await objection(it, record, change, await requirePosition(project))) ?? (await propose(it, record, change))
      );
    if (usesRemote(project)) await fetchRemote(project);
    return await withBranchLock(project, async () => {
      const position = await requirePosition(project);
      const objected = await objection(it, record, change, position);
      if (objected) return objected;
      if (position.tip !== change.base) return { kind: "moved" };
      announce(position.local);
      const result = await advance(project, position, change.commit);
      return result.kind === "done" ? { kind: "landed" } : result;
    });
  } catch (error) {
    if (error instanceof RemoteError) return { kind: "unreachable", reason: error.message };
    throw error;
  }
}

/** The log and the backlog are read once more at the last moment. */
async function objection(
  { project, task }: Iteration,
  { accepted }: TaskRecord,
  change: Checked,
  position: Position,
): Promise<LandResult | undefined> {
  const log = await readLog(project, position);
  const policy = pathPolicy(project, log, task.allow);
  const paths = await changedPaths(project.root, change.base, change.commit);
  const entry = taskBlockerOf(log)(task) ?? paths.map((path) => policy.protection(path)?.entry).find(Boolean);
  if (entry) return { kind: "blocked", entry: entry.id };
  const wanted = accepted !== undefined || isListed(task, { backlog: await readBacklog(project, position) });
  return wanted ? undefined : { kind: "unlisted" };
}
