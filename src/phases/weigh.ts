import { compareWithBase } from "../gates/counts.ts";
import type { Counts } from "../gates/memory.ts";
import { prove } from "../gates/proof.ts";
import type { Judgement } from "../integrity/breaches.ts";
import type { Finding } from "../integrity/finding.ts";
import type { Evidence, Proof, Work } from "../journal/values.ts";
import { tasksIn } from "../tasks/records.ts";
import type { Placed } from "./compose.ts";
import type { Iteration } from "./iteration.ts";

export interface Weighed {
  evidence: Evidence;
  proof: Proof;
  /** The gates that run fewer tests, unless that is allowed. */
  fewer: Finding[];
}

/**
 * Finds out what the tests show of a change, using the check clone. `counts` are undefined until the gates have run
 * on it. The proof is made once for a piece of work, wherever the branch then moves.
 */
export async function weigh(
  it: Iteration,
  work: Work,
  { base, tree, changes, mayLoseTests }: Placed & Judgement,
  counts: Counts | undefined,
): Promise<Weighed> {
  const { project, task, clones } = it;
  const compared = counts && (await compareWithBase(it, clones.check, base, counts));
  const earlier = tasksIn(project.journal).records[task.key]?.weighed;
  const known = earlier?.work === work.commit ? earlier.proof : project.config.proof ? undefined : {};
  const proof = known ?? (await prove(it, clones.check, { base, tree, changes, counts: counts ?? {} }));
  const evidence = {
    ...compared?.evidence,
    ...(proof.newTests && { newTestsFailWithoutChange: !proof.newTests.passed }),
    ...(proof.oldTests && { oldTestsPassWithChange: proof.oldTests.passed }),
  };
  return { evidence, proof, fewer: mayLoseTests ? [] : (compared?.fewer ?? []) };
}
