import type { Clone } from "../../adapters/clones/clone.ts";
import type { Gate } from "../../model/config/schema.ts";
import { pathMatcher } from "../../lib/files/globs.ts";
import type { Change } from "../../adapters/git/changes.ts";
import { commitTree, treeWithFilesOf } from "../../adapters/git/commit.ts";
import { keepsItsTests } from "../integrity/appended-tests.ts";
import { followGates } from "../integrity/gate-scripts.ts";
import { isTestFile, isTestMaterial, NAMED_AS_TEST, findTests } from "../integrity/find-tests.ts";
import type { Evidence, Proof, ProofRun } from "../../model/journal/task-types.ts";
import { couldNotStart } from "../../lib/process/shell.ts";
import type { Project } from "../../project/project.ts";
import type { GateResult } from "../../model/journal/events.ts";
import { excerpt } from "../../lib/process/output-excerpt.ts";
import { cachedCounts, type TestCounts } from "./result-cache.ts";
import { prepareForTrial } from "./setup.ts";
import { runGate, type Runner } from "./run.ts";
import { failuresOnly } from "./failures-only.ts";
import { pointerToWhole, readWholeOutput } from "./whole-output.ts";

const DOCUMENTATION = /\.(md|mdx|rst|adoc)$/;
const RUNS_TESTS = /test|spec|jest|mocha|\b(ava|tap|tox|nox|verify|unit|e2e|integration)\b/i;

/** A change, with its counts if the gates have run on it. */
interface ProofInput {
  base: string;
  tree: string;
  changes: Change[];
  counts: TestCounts;
}

/** Runs the new tests on the old source, and the old tests on the new source, where each could show something. */
export async function runProof(runner: Runner, clone: Clone, input: ProofInput): Promise<Proof> {
  const { project } = runner;
  const { base, tree, changes } = input;
  const tests = changes.filter(({ path }) => isTestMaterial(path));
  const hasSource = changes.some(({ path }) => !isTestMaterial(path) && !DOCUMENTATION.test(path));
  if (!hasSource || tests.length === 0) return {};
  const gates = await testGates(project, input);

  const runTrial = async (tested: Change[], source: string, testsFrom: string): Promise<ProofRun | undefined> => {
    const { gate, unsure } = gateFor(gates, pathsOf(tested), pathsOf(tests)) ?? {};
    if (!gate) return undefined;
    const mixedTree = await treeWithFilesOf(project, source, testsFrom, pathsOf(tests));
    const commit = await commitTree(project.root, mixedTree, [base], "A trial that no branch keeps\n");
    if (await prepareForTrial(runner, clone, commit, base)) return undefined;
    const isNew = testsFrom === tree;
    const where = isNew ? "new tests, old source" : "old tests, new source";
    const result = await runGate(runner, gate, clone.dir, where, { expectRed: isNew });
    // A gate that could not start, or that ran no tests, proves nothing.
    if (couldNotStart(result) || (result.passed && result.tests === 0)) return undefined;
    return { passed: result.passed, output: describeFailures(project, result), gate: gate.name, unsure };
  };
  const present = tests.filter(({ after }) => after !== undefined);
  return {
    newTests: await runTrial(present, base, tree),
    oldTests: await runTrial(tests.filter(editsExistingTests), tree, base),
  };
}

/** The passes are taken out of the whole output, before it is cut, so that they crowd out no failure. */
function describeFailures(project: Project, result: GateResult): string {
  const failures = excerpt();
  failures.add(`${failuresOnly(readWholeOutput(project, result))}\n`);
  const shown = failures.text() || result.output;
  return pointerToWhole(result, shown) + shown;
}

function pathsOf(changes: Change[]): string[] {
  return changes.map(({ path }) => path);
}

export function evidenceOf({ newTests, oldTests }: Proof): Evidence {
  const isConclusive = (trial: ProofRun | undefined): trial is ProofRun =>
    trial !== undefined && !(trial.passed && trial.unsure);
  return {
    ...(isConclusive(newTests) && { newTestsFailWithoutChange: !newTests.passed }),
    ...(isConclusive(oldTests) && { oldTestsPassWithChange: oldTests.passed }),
  };
}

interface TestGate {
  gate: Gate;
  /** The files, folders and patterns that its runner is given. */
  named: string[];
  /** It runs a different number of tests with the change than without. */
  countChanged: boolean;
}

/** The gates that run tests: those with a count first, and quick ones before slow ones. */
async function testGates(project: Project, { base, counts }: ProofInput): Promise<TestGate[]> {
  const { counts: before, counting } = await cachedCounts(project, base);
  const all = await Promise.all(
    project.config.gates
      .toSorted((a, b) => Number(a.slow) - Number(b.slow))
      .map(async (gate) => ({
        gate,
        named: [...(await followGates(project.root, [gate], base)).tests],
        countChanged:
          typeof counts[gate.name] === "number" &&
          (before[gate.name] === null || typeof before[gate.name] === "number") &&
          counts[gate.name] !== before[gate.name],
      })),
  );
  const counted = all.filter(({ gate: { name } }) => counting.includes(name) || (counts[name] ?? null) !== null);
  const known = new Set([
    ...counted,
    ...all.filter(({ gate, named }) => RUNS_TESTS.test(gate.name) || named.length > 0),
  ]);
  return known.size > 0 ? [...known] : all.filter(({ gate }) => RUNS_TESTS.test(gate.run));
}

/**
 * Chooses the gate for some of the changed tests. It is `unsure` where nothing shows that it runs them all. A changed
 * test count shows that only if no other test file has changed.
 */
export function gateFor(
  gates: TestGate[],
  paths: string[],
  changed = paths,
): { gate: Gate; unsure?: true } | undefined {
  // A helper or a fixture is on no command line.
  const namedAsTests = paths.filter((path) => NAMED_AS_TEST.test(path));
  const files = namedAsTests.length > 0 ? namedAsTests : paths.filter(isTestFile);
  const namesAll = ({ named }: TestGate): boolean => files.length > 0 && files.every(pathMatcher(named));
  const namesSome = ({ named }: TestGate): boolean => files.some(pathMatcher(named));
  const namesOthers = ({ named }: TestGate): boolean =>
    namedAsTests.length > 0 && named.some((path) => path.includes("/") && isTestMaterial(path));
  const possible = gates.filter((testGate) => !namesOthers(testGate) && !namesSome(testGate));
  const withChangedCount = possible.filter((testGate) => testGate.countChanged);
  const only = (some: TestGate[]): TestGate | undefined => (some.length === 1 ? some[0] : undefined);
  const isOneFile = changed.filter(isTestFile).length === 1;
  const partial = gates.find(namesSome);
  const sure =
    gates.find(namesAll) ?? (partial ? undefined : (only(possible) ?? only(isOneFile ? withChangedCount : [])));
  const { gate } = sure ?? partial ?? withChangedCount[0] ?? possible[0] ?? gates[0] ?? {};
  return gate && paths.length > 0 ? { gate, ...(!sure && { unsure: true }) } : undefined;
}

/** A file that has only gained tests and imports still holds its old tests, and the gates have run them. */
export function editsExistingTests({ path, before, after }: Change): boolean {
  if (before === undefined || after === undefined) return before !== undefined;
  return (
    !keepsItsTests(path, before, after) || findTests(path, after).tests.length <= findTests(path, before).tests.length
  );
}
