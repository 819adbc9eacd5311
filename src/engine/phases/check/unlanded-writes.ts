import { clip } from "../../../lib/text/text.ts";
import type { Fault } from "../../../model/journal/task-types.ts";
import { SETUP } from "../../../tasks/state/blame.ts";
import { openCommitGates } from "../../../verify/gates/commit-gates.ts";
import { namePaths, newWrites, type GateWrites } from "../../../verify/gates/gate-writes.ts";
import { cachedWrites } from "../../../verify/gates/result-cache.ts";
import type { PhaseContext } from "../context.ts";

interface UnlandedWrites {
  /** The change leaves a tracked file out of date, so it could be red after a fresh install. */
  fault?: Fault & { detail: string };
  others: string[];
}

/** What `setup` and the gates write for a change, and not on the commits that it builds on. That would not land with it. */
export async function unlandedWrites(
  iteration: PhaseContext,
  writes: GateWrites,
  bases: [string, ...string[]],
): Promise<UnlandedWrites> {
  if (writes.paths.length === 0) return { others: [] };
  const onBases = await writesOn(iteration, bases);
  const { staleLockfiles, others } = newWrites(writes, onBases);
  if (staleLockfiles.length > 0) return { fault: staleLockfileFault(staleLockfiles), others };
  // A repair of `setup` cannot be told from a file that it rewrites on every commit, as with a date.
  if (onBases.length === 0) return { others };
  // Among `others`, a lockfile is one that is out of date on the base too.
  const generated = others.filter(
    (path) => writes.regenerated?.includes(path) && !Object.hasOwn(writes.lockfiles, path),
  );
  return generated.length > 0 ? { fault: staleGeneratedFault(generated), others } : { others };
}

/** If nothing is known of these commits, the gates are run on the first, in the check clone. Empty if `setup` fails there. */
async function writesOn(iteration: PhaseContext, bases: [string, ...string[]]): Promise<GateWrites[]> {
  const { project, clones } = iteration;
  const known = (await Promise.all(bases.map((commit) => cachedWrites(project, commit)))).flatMap(
    (found) => found ?? [],
  );
  if (known.length > 0) return known;
  const [base] = bases;
  const onBase = await openCommitGates(project, clones.check, { commit: base, base }).decide(iteration, "baseline");
  return onBase.red.some(({ gate }) => gate === SETUP) ? [] : [onBase.writes];
}

function staleLockfileFault(paths: string[]): UnlandedWrites["fault"] {
  return {
    cause: "gates",
    reason: `a lockfile is out of date: ${clip(paths.join(", "), 200)}`,
    detail:
      `This change leaves ${namePaths(paths)} out of date: in a clean checkout, \`setup\` or a gate writes it anew. ` +
      "Run the install, or that gate, in your folder, so that the new lockfile is part of the change.",
  };
}

function staleGeneratedFault(paths: string[]): UnlandedWrites["fault"] {
  return {
    cause: "gates",
    reason: `a generated file is out of date: ${clip(paths.join(", "), 200)}`,
    detail:
      `This change leaves ${namePaths(paths)} out of date: in a clean checkout, \`setup\` writes it anew, and no gate has seen the result. ` +
      "Do not edit it by hand. Run what generates it in your folder, so that the result is part of the change.",
  };
}
