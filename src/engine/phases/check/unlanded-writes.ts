import { openCommitGates } from "../../../verify/gates/commit-gates.ts";
import { newWrites, type GateWrites, type NewWrites } from "../../../verify/gates/gate-writes.ts";
import { cachedWrites } from "../../../verify/gates/result-cache.ts";
import type { PhaseContext } from "../context.ts";

/**
 * What the gates write for a change, and not on the commits that it builds on. That would not land with it.
 * If nothing is known of those commits, the gates are run on the first, in the check clone.
 */
export async function unlandedWrites(
  iteration: PhaseContext,
  writes: GateWrites,
  [base, ...earlier]: [string, ...string[]],
): Promise<NewWrites> {
  const { project, clones } = iteration;
  if (writes.paths.length === 0) return newWrites(writes, []);
  const known = (await Promise.all([base, ...earlier].map((commit) => cachedWrites(project, commit)))).flatMap(
    (found) => found ?? [],
  );
  if (known.length > 0) return newWrites(writes, known);
  const onBase = await openCommitGates(project, clones.check, { commit: base, base }).decide(iteration, "baseline");
  return newWrites(writes, [onBase.writes]);
}
