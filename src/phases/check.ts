import { describeBreach, findBreaches, type Breach } from "../integrity/breaches.ts";
import { pathPolicy } from "../integrity/policy.ts";
import { forgetSetup, prepareClone, withSealedClone } from "../gates/prepare.ts";
import { describeRed, namesOf, runGate, runGates } from "../gates/run.ts";
import { applyCommit, resetClone } from "../clones/clone.ts";
import { lockedPaths } from "../git/filters.ts";
import { changedPaths, treeOf } from "../git/git.ts";
import { requirePosition } from "../project/position.ts";
import type { Log } from "../interventions/entry.ts";
import { readLog } from "../interventions/read.ts";
import type { Plan, Work } from "../journal/events.ts";
import { clip } from "../text/text.ts";
import { hasLanded, readHistory } from "../tasks/history.ts";
import { keepTree } from "./commit.ts";
import { Ended, type Iteration } from "../session/context.ts";
import { endIfOffLimits } from "./off-limits.ts";
import { bullets, paragraphs } from "./prompt-parts.ts";
import { review } from "./review.ts";

/** Decides on the commit itself, whatever the hooks saw: the integrity rules, the gates in a clean checkout, the review. */
export async function check(it: Iteration, plan: Plan, built: Work): Promise<Work> {
  const { project } = it;
  it.emit({ type: "phase.started", phase: "check" });
  const position = await requirePosition(project);
  const log = await readLog(project, position);
  endIfOffLimits(log, it.task);
  return withSealedClone(it.clones.check, async () => {
    // With several in flight, the branch moves before this work's turn, and the landing queue gates it then.
    const gateLater = project.config.concurrency > 1 && project.config.land === "merge" && it.greenAtStop;
    const { work, weakening } = await verify(it, built, gateLater ? built.base : position.tip, log, gateLater);
    const reviewed = it.earlier.approved && it.earlier.work?.commit === built.commit;
    if (project.config.review && !reviewed && !it.waived) await review(it, plan, work, weakening);
    holdIfWeakening(it, weakening);
    return work;
  });
}

/** Puts the work on `tip`, and applies the integrity rules and the gates to exactly that commit. */
export async function verify(
  it: Iteration,
  built: Work,
  tip: string,
  log: Log,
  gateLater = false,
): Promise<{ work: Work; weakening: Breach[] }> {
  const { project, clones } = it;
  const work = built.base === tip ? built : await rebase(it, built, tip);
  const tree = await treeOf(project.root, work.commit);
  const breaches = await findBreaches(project, pathPolicy(project, log, it.task.allow), work.base, tree);
  for (const path of await lockedPaths(project.root, await changedPaths(project.root, work.base, tree)))
    breaches.push({ level: "forbidden", path, what: "must be encrypted, and git-crypt is locked" });
  const forbidden = breaches.filter(({ level }) => level === "forbidden");
  if (forbidden.length > 0) {
    throw new Ended({
      outcome: "failed",
      reason: summary(forbidden),
      detail: bullets(forbidden.slice(0, 30).map(describeBreach)),
    });
  }

  const setup = await prepareClone(it, clones.check, work.commit, work.base);
  if (gateLater && !setup && breaches.length === 0) return { work, weakening: [] };
  const red = setup
    ? [setup]
    : await runGates(project.config.gates, (gate) => runGate(it, gate, clones.check.dir, "check"));
  if (red.length === 0) {
    it.gated = work.commit;
    return { work, weakening: breaches };
  }
  // The agent may have changed what `setup` installed in its own clone.
  forgetSetup(clones.work);
  const detail = paragraphs(
    work === built
      ? "The gates ran on the commit in a clean checkout, which has no ignored or hand-installed files."
      : "The gates ran on the work together with commits that reached the branch meanwhile.",
    describeRed(red),
  );
  throw new Ended({ outcome: "failed", reason: `red gates: ${namesOf(red)}`, detail });
}

export function holdIfWeakening({ waived }: Iteration, weakening: Breach[]): void {
  if (weakening.length === 0 || waived) return;
  const detail = bullets(weakening.slice(0, 30).map(describeBreach));
  throw new Ended({ outcome: "held", waitsFor: "person", reason: `it weakens a gate: ${summary(weakening)}`, detail });
}

function summary(breaches: Breach[]): string {
  const more = breaches.length > 3 ? `; and ${breaches.length - 3} more` : "";
  return clip(breaches.slice(0, 3).map(describeBreach).join("; "), 500) + more;
}

async function rebase(it: Iteration, work: Work, tip: string): Promise<Work> {
  const { project, task, clones } = it;
  const done = new Ended({ outcome: "nothing", reason: `the same work reached ${project.branch} meanwhile` });
  if (hasLanded(await readHistory(project, tip), task)) throw done;
  await resetClone(clones.check, tip);
  const { tree, conflicts } = await applyCommit(clones.check, work.commit);
  if (tree === (await treeOf(project.root, tip))) throw done;
  if (tree) return keepTree(it, tree, tip, true);
  it.emit({ type: "committed", iteration: it.id, work: { ...work, complete: false } });
  const files = clip(conflicts.join(", "), 200);
  throw new Ended({
    outcome: "interrupted",
    reason: `${project.branch} moved and conflicts in ${files}; the work goes back to the agent`,
  });
}
