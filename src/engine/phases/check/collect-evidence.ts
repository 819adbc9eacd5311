import { compareWithBase } from "../../../verify/gates/test-counts.ts";
import { evidenceOf, runProof } from "../../../verify/gates/proof.ts";
import type { GatesResult } from "../../../verify/gates/commit-gates.ts";
import type { Judgement } from "../../../verify/integrity/judge-change.ts";
import type { Finding } from "../../../verify/integrity/finding.ts";
import type { Evidence, Proof, Work } from "../../../model/journal/task-types.ts";
import { tasksIn } from "../../../tasks/state/fold.ts";
import type { RebasedChange } from "./compose-commit.ts";
import type { PhaseContext } from "../context.ts";

export interface CollectedEvidence {
  evidence: Evidence;
  proof: Proof;
  /** The gates that run fewer tests, unless that is allowed, or pass with failed ones. */
  weakened: Finding[];
}

/**
 * Finds out what the tests show of a change, using the check clone. The proof is made once for a piece of work, wherever the branch then moves.
 */
export async function collectEvidence(
  iteration: PhaseContext,
  work: Work,
  { base, tree, changes, mayLoseTests }: RebasedChange & Judgement,
  verdict: GatesResult,
): Promise<CollectedEvidence> {
  const { project, task, clones } = iteration;
  const compared = await compareWithBase(iteration, clones.check, base, verdict);
  const recorded = tasksIn(project.journal).records[task.key]?.build.evidence;
  const earlier = recorded?.work === work.commit ? recorded : undefined;
  const known = earlier?.proof ?? (project.config.proof ? undefined : {});
  const proof = known ?? (await runProof(iteration, clones.check, { base, tree, changes, counts: verdict.counts }));
  const passedOnlyAloneBefore = earlier?.evidence.passedOnlyAlone;
  const passedOnlyAlone = [...new Set([...(passedOnlyAloneBefore ?? []), ...verdict.passedOnlyAlone])];
  const evidence = {
    ...compared.evidence,
    ...evidenceOf(proof),
    ...(passedOnlyAlone.length > 0 && { passedOnlyAlone }),
  };
  const { fewer, falselyGreen } = compared;
  return { evidence, proof, weakened: [...(mayLoseTests ? [] : fewer), ...falselyGreen] };
}
