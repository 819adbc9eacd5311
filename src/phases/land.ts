import { pathPolicy } from "../integrity/policy.ts";
import { withSealedClone } from "../gates/prepare.ts";
import { dropKeptBranch } from "../git/commit.ts";
import { changedPaths } from "../git/git.ts";
import { advance, withBranchLock } from "../project/advance.ts";
import { requirePosition, type Position } from "../project/position.ts";
import { fetchRemote, usesRemote } from "../project/remote.ts";
import { readLog } from "../interventions/read.ts";
import type { Ending, Work } from "../journal/events.ts";
import { holdIfWeakening, verify } from "./check.ts";
import { Ended, type Iteration } from "../session/context.ts";
import { blockedBy, endIfOffLimits } from "./off-limits.ts";
import { propose } from "./propose.ts";
import { RemoteError } from "../git/remote.ts";

const MAX_REBASES = 10;

/** Lands checked work, or proposes it. The commit that lands is always one that passed the gates as it stands. */
export async function land(it: Iteration, checked: Work): Promise<Ending> {
  try {
    if (it.project.config.land === "merge") return await merge(it, checked);
    // Its gates were left to `merge` if `land` was changed after the check began.
    if (it.gated !== checked.commit) await checkAgain(it, checked, checked.base);
    await endIfReserved(it, checked, await requirePosition(it.project));
    return await propose(it, checked);
  } catch (error) {
    if (error instanceof RemoteError) return held(error.message);
    throw error;
  }
}

function held(reason: string): Ending {
  return { outcome: "held", waitsFor: "way", reason };
}

async function merge(it: Iteration, checked: Work): Promise<Ending> {
  const { project } = it;
  let work = checked;
  for (let rebases = 0; rebases <= MAX_REBASES; rebases++) {
    it.signal.throwIfAborted();
    if (usesRemote(project)) await fetchRemote(project);
    const result = await withBranchLock(project, async () => {
      const position = await requirePosition(project);
      await endIfReserved(it, work, position);
      if (position.tip !== work.base || it.gated !== work.commit) return { kind: "moved" } as const;
      it.emit({ type: "landing", iteration: it.id, from: position.local, commit: work.commit });
      return advance(project, position, work.commit);
    });
    if ("reason" in result) return held(result.reason);
    if (result.kind === "done") {
      await dropKeptBranch(project.root, work);
      return { outcome: "landed", reason: `on ${project.branch}`, commit: work.commit };
    }
    if (it.gated)
      it.emit({ type: "notice", level: "info", text: `${project.branch} has moved; rebasing and checking again.` });
    work = await checkAgain(it, work);
  }
  return held(`${project.branch} keeps moving`);
}

/** Applies the integrity rules and the gates to the work on `base`, or else on the tip. */
async function checkAgain(it: Iteration, work: Work, base?: string): Promise<Work> {
  const position = await requirePosition(it.project);
  it.emit({ type: "phase.started", phase: "check" });
  const log = await readLog(it.project, position);
  const again = await withSealedClone(it.clones.check, () => verify(it, work, base ?? position.tip, log));
  holdIfWeakening(it, again.weakening);
  return again.work;
}

/** The log is read once more at the last moment. */
async function endIfReserved({ project, task }: Iteration, work: Work, position: Position): Promise<void> {
  const log = await readLog(project, position);
  endIfOffLimits(log, task);
  if (!log.entries.some(({ paths, cleared }) => paths.length > 0 && !cleared)) return;
  const policy = pathPolicy(project, log, task.allow);
  for (const path of await changedPaths(project.root, work.base, work.commit)) {
    const entry = policy.protection(path)?.entry;
    if (entry) throw new Ended(blockedBy(entry));
  }
}
