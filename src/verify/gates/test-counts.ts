import type { Clone } from "../../adapters/clones/clone.ts";
import type { Gate } from "../../model/config/schema.ts";
import type { Finding } from "../integrity/finding.ts";
import { followGates } from "../integrity/gate-scripts.ts";
import type { GateResult } from "../../model/journal/events.ts";
import type { Evidence } from "../../model/journal/task-types.ts";
import type { Project } from "../../project/project.ts";
import { count } from "../../lib/text/text.ts";
import { cachedCounts, summarizeGates, type TestCounts, type GateSummary } from "./result-cache.ts";
import { prepareForTrial } from "./setup.ts";
import { runGate, runGates, type Runner } from "./run.ts";

type Count = TestCounts[string] | undefined;

interface CountComparison {
  evidence: Pick<Evidence, "testsBefore" | "testsAfter" | "countsNotUnderstood">;
  /** The gates that run fewer tests than they did. */
  fewer: Finding[];
  /** The gates that pass although they report more failures than they did. */
  falselyGreen: Finding[];
}

/** Of these gates, those that run the same tests whatever has changed. Only their counts can be compared. */
export async function comparableGates({ root }: Project, gates: Gate[], base: string): Promise<Gate[]> {
  const scripts = await Promise.all(gates.map((gate) => followGates(root, [gate], base)));
  return gates.filter((_, at) => !scripts[at]?.dependsOnDiff);
}

/** Compares a change's counts with the cached counts of its base, and runs nothing. */
export async function compareWithCachedCounts(
  project: Project,
  base: string,
  after: GateSummary,
): Promise<CountComparison> {
  const { counts, ignored } = await cachedCounts(project, base);
  const counted = project.config.gates.filter(({ name }) => hasSummary(counts[name]) && name in after.counts);
  return compareGateSummaries(
    await comparableGates(project, counted, base),
    { counts, ignored: ignored ?? after.ignored },
    after,
  );
}

/** Compares a change's counts with its base's. Runs the gates on the base if its counts are not cached, or would hold the work. */
export async function compareWithBase(
  runner: Runner,
  clone: Clone,
  base: string,
  after: GateSummary,
): Promise<CountComparison> {
  const { project } = runner;
  const { counts, ignored = {}, counting } = await cachedCounts(project, base);
  const counted = project.config.gates
    .filter(({ name }) => counting.includes(name) || typeof after.counts[name] === "number")
    .filter(({ name }) => !isNotUnderstood(after.counts[name]));
  const gates = await comparableGates(project, counted, base);
  const cached = compareGateSummaries(gates, { counts, ignored }, after);
  const wouldHoldWork = cached.fewer.length + cached.falselyGreen.length > 0;
  if (!wouldHoldWork && gates.every(({ name }) => name in counts)) return cached;
  if (await prepareForTrial(runner, clone, base)) return cached;
  const measured: GateResult[] = [];
  // A test gate may need what an earlier gate builds.
  await runGates(project.config.gates, async (gate) => {
    const result = await runGate(runner, gate, clone.dir, "to count on the base");
    measured.push(result);
    return { ...result, passed: true };
  });
  return compareGateSummaries(gates, summarizeGates(measured), after);
}

export function compareGateSummaries(gates: Gate[], before: GateSummary, after: GateSummary): CountComparison {
  return { ...compareCounts(gates, before.counts, after.counts), falselyGreen: compareFailures(before, after) };
}

export function countsNotUnderstood(counts: TestCounts): NonNullable<Evidence["countsNotUnderstood"]> {
  return Object.entries(counts).flatMap(([gate, said]) =>
    isNotUnderstood(said) ? { gate, part: said.notUnderstood } : [],
  );
}

/** Some suites print the summaries of runners that they test, so only a rise counts. */
function compareFailures(before: GateSummary, after: GateSummary): Finding[] {
  const totalBefore = Object.values(before.ignored).reduce((sum, failed) => sum + failed, 0);
  return Object.entries(after.ignored).flatMap(([name, failed]): Finding[] => {
    // A `Verify:` has not run on the base, but may run the tests that the gates do.
    const onBase = name in before.counts ? [before.counts[name]] : Object.values(before.counts);
    if (onBase.some(isNotUnderstood)) return [];
    const was = name in before.counts ? (before.ignored[name] ?? 0) : totalBefore;
    const what = `exits 0 although it reports ${count(failed, "failed test")}`;
    return failed > was ? [{ path: `the gate "${name}"`, level: "weakens", what }] : [];
  });
}

/** A count that is not understood, on either side, is neither a number nor a loss. It does show that a runner ran. */
function compareCounts(gates: Gate[], before: TestCounts, after: TestCounts): Omit<CountComparison, "falselyGreen"> {
  const compared = gates
    .map(({ name }) => name)
    .filter((name) => hasSummary(before[name]) && !isNotUnderstood(after[name]));
  const numbered = compared.filter((name) => typeof before[name] === "number");
  const sum = (counts: TestCounts): number => numbered.reduce((total, name) => total + Number(counts[name] ?? 0), 0);
  const describeLoss = (was: Count, ran: Count): string | undefined => {
    const silent = "no longer says how many tests it ran";
    if (typeof was !== "number") return hasSummary(ran) ? undefined : silent;
    if (typeof ran !== "number") return was > 0 ? `${silent}, and ran ${was} before` : undefined;
    // Tests may move from one gate to another.
    return ran < was && sum(after) < sum(before) ? `runs ${count(ran, "test")}, and ran ${was} before` : undefined;
  };
  const notUnderstood = [
    ...countsNotUnderstood(after),
    ...countsNotUnderstood(before).filter(({ gate }) => compared.includes(gate)),
  ];
  return {
    evidence: {
      ...(numbered.length > 0 && { testsBefore: sum(before) }),
      ...(numbered.some((name) => hasSummary(after[name])) && { testsAfter: sum(after) }),
      ...(notUnderstood.length > 0 && { countsNotUnderstood: notUnderstood }),
    },
    fewer: compared.flatMap((name): Finding[] => {
      const what = describeLoss(before[name], after[name]);
      return what === undefined ? [] : [{ path: `the gate "${name}"`, level: "weakens", what }];
    }),
  };
}

function hasSummary(said: Count): boolean {
  return said !== undefined && said !== null;
}

function isNotUnderstood(said: Count): said is { notUnderstood: string } {
  return typeof said === "object" && said !== null;
}
