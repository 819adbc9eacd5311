import type { Clone } from "../clones/clone.ts";
import type { Gate } from "../config/schema.ts";
import type { Change } from "../git/changes.ts";
import { commitTree, treeWithFilesOf } from "../git/commit.ts";
import { isTestMaterial, survey } from "../integrity/test-survey.ts";
import type { Proof } from "../journal/values.ts";
import { couldNotStart } from "../process/shell.ts";
import type { Project } from "../project/project.ts";
import { clip } from "../text/text.ts";
import { recallCounts, type Counts } from "./memory.ts";
import { prepareClone } from "./prepare.ts";
import { runGate, type Runner } from "./run.ts";

const PROSE = /\.(md|mdx|rst|adoc)$/;
const RUNS_TESTS = /test|spec|jest|mocha|\b(ava|tap|tox|nox|verify|unit)\b/i;

/** A change, with its counts if the gates have run on it. */
export interface Subject {
  base: string;
  tree: string;
  changes: Change[];
  counts: Counts;
}

/** Runs the new tests on the old source, and the old tests on the new source, where each could show something. */
export async function prove(runner: Runner, clone: Clone, subject: Subject): Promise<Proof> {
  const { project } = runner;
  const { base, tree, changes } = subject;
  const tests = changes.filter(({ path }) => isTestMaterial(path));
  const hasSource = changes.some(({ path }) => !isTestMaterial(path) && !PROSE.test(path));
  const gate = hasSource && tests.length > 0 ? await testGate(project, subject) : undefined;
  if (!gate) return {};

  const tryOn = async (source: string, testsFrom: string, where: string): Promise<Proof["newTests"]> => {
    const mixed = await treeWithFilesOf(
      project,
      source,
      testsFrom,
      tests.map(({ path }) => path),
    );
    const commit = await commitTree(project.root, mixed, [base], "A trial that no branch keeps\n");
    if (await prepareClone(runner, clone, commit, base)) return undefined;
    const result = await runGate(runner, gate, clone.dir, where);
    // Neither says anything of the tests.
    if (couldNotStart(result) || (result.passed && result.tests === 0)) return undefined;
    return { passed: result.passed, output: clip(result.output, 5000) };
  };
  const hasNew = tests.some(({ after }) => after !== undefined);
  return {
    newTests: hasNew ? await tryOn(base, tree, "new tests, old source") : undefined,
    oldTests: tests.some(editsWhatWasThere) ? await tryOn(tree, base, "old tests, new source") : undefined,
  };
}

/** The gate whose count the change has moved; else the first with a count; else the first that is named for tests. */
async function testGate(project: Project, { base, counts }: Subject): Promise<Gate | undefined> {
  const { counts: before, counting } = await recallCounts(project, base);
  const gates = project.config.gates.toSorted((a, b) => Number(a.slow) - Number(b.slow));
  return (
    gates.find(({ name }) => typeof counts[name] === "number" && counts[name] !== before[name]) ??
    gates.find(({ name }) => counting.includes(name)) ??
    gates.find(({ name }) => RUNS_TESTS.test(name)) ??
    gates.find(({ run }) => RUNS_TESTS.test(run))
  );
}

/** A file that has only gained tests and imports still holds its old tests, and the gates have run them. */
function editsWhatWasThere({ path, before, after }: Change): boolean {
  if (before === undefined || after === undefined) return before !== undefined;
  const lines = (text: string): string[] => text.split("\n").map((line) => line.trim());
  const now = lines(after);
  let at = 0;
  const isKept = (line: string): boolean => (at = now.indexOf(line, at) + 1) > 0;
  const old = lines(before).filter((line) => line !== "" && !/\b(import|require|use)\b/.test(line));
  return !old.every(isKept) || survey(path, after).tests.length <= survey(path, before).tests.length;
}
