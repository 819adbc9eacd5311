import type { Clone } from "../clones/clone.ts";
import type { Gate } from "../config/schema.ts";
import type { Finding } from "../integrity/finding.ts";
import { followGates } from "../integrity/scripts.ts";
import type { Evidence } from "../journal/values.ts";
import type { Project } from "../project/project.ts";
import { count } from "../text/text.ts";
import { countsOf, recallCounts, type Counts } from "./memory.ts";
import { prepareClone } from "./prepare.ts";
import { runGate, runGates, type Runner } from "./run.ts";

export interface Compared {
  evidence: Pick<Evidence, "testsBefore" | "testsAfter">;
  /** The gates that run fewer tests than they did. */
  fewer: Finding[];
}

/** Of these gates, those that run the same tests whatever has changed. Only their counts can be compared. */
export async function comparable({ root }: Project, gates: Gate[], base: string): Promise<Gate[]> {
  const reaches = await Promise.all(gates.map((gate) => followGates(root, [gate], base)));
  return gates.filter((_, at) => !reaches[at]?.goesByDiff);
}

/** Compares a change's counts with what is remembered of its base, and runs nothing. */
export async function compareWithMemory(project: Project, base: string, after: Counts): Promise<Compared> {
  const { counts } = await recallCounts(project, base);
  const counted = project.config.gates.filter(({ name }) => typeof counts[name] === "number" && name in after);
  return compare(await comparable(project, counted, base), counts, after);
}

/** The same, but the gates are run on the base where its counts are unknown, and before any work is held for them. */
export async function compareWithBase(runner: Runner, clone: Clone, base: string, after: Counts): Promise<Compared> {
  const { project } = runner;
  const { counts, counting } = await recallCounts(project, base);
  const counted = project.config.gates.filter(({ name }) => counting.includes(name) || typeof after[name] === "number");
  const gates = await comparable(project, counted, base);
  const remembered = compare(gates, counts, after);
  if (remembered.fewer.length === 0 && gates.every(({ name }) => name in counts)) return remembered;
  if (await prepareClone(runner, clone, base)) return remembered;
  const measured: Counts = {};
  // A test gate may need what an earlier gate builds.
  await runGates(project.config.gates, async (gate) => {
    const result = await runGate(runner, gate, clone.dir, "to count on the base");
    Object.assign(measured, countsOf([result]));
    return { ...result, passed: true };
  });
  return compare(gates, measured, after);
}

function compare(gates: Gate[], before: Counts, after: Counts): Compared {
  const pairs = gates.flatMap(({ name }) => (typeof before[name] === "number" ? { name, was: before[name] } : []));
  const sum = (counts: Counts): number => pairs.reduce((total, { name }) => total + (counts[name] ?? 0), 0);
  const anyAfter = pairs.some(({ name }) => typeof after[name] === "number");
  const fewer = pairs.flatMap(({ name, was }): Finding[] => {
    const is = after[name] ?? undefined;
    // Tests may move from one gate to another.
    if ((is ?? 0) >= was || (is !== undefined && sum(after) >= sum(before))) return [];
    const now = is === undefined ? "no longer says how many tests it ran" : `runs ${count(is, "test")}`;
    return [{ path: `the gate "${name}"`, level: "weakens", what: `${now}, and ran ${was} before` }];
  });
  return {
    evidence: pairs.length > 0 ? { testsBefore: sum(before), ...(anyAfter && { testsAfter: sum(after) }) } : {},
    fewer,
  };
}
