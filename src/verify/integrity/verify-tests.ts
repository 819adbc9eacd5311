import { pathMatcher } from "../../lib/files/globs.ts";
import type { Change } from "../../adapters/git/changes.ts";
import type { Finding } from "./finding.ts";
import { keepsItsTests } from "./appended-tests.ts";
import { addsEarlyExit, changedGateScripts, onlyAddsTests } from "./changed-scripts.ts";
import type { GateScripts } from "./gate-scripts.ts";
import type { CommitFiles } from "./trace/file-view.ts";
import { TEST_SYNTAXES } from "./test-syntax.ts";
import { isTestFile } from "./find-tests.ts";

/** An operand that stands for all of a project's tests, which are judged as tests and not as one task's own. */
const WHOLE_SUITE = /^((tests?|spec|__tests__|src)(\/|$))?(\*.*)?$/;

/** Changes to the tests that a `Verify:` names. They may gain tests. `gates` is what the project's gates run. */
export function changedVerifyTests({ tests }: GateScripts, gates: GateScripts, changes: Change[]): Finding[] {
  const isCovered = pathMatcher([...tests].filter((named) => !WHOLE_SUITE.test(named) && !gates.tests.has(named)));
  return changes.flatMap(({ path, before, after = "" }): Finding[] => {
    if (before === undefined || !(tests.has(path) || (isCovered(path) && containsTests(path, before)))) return [];
    if (keepsItsTests(path, before, after) && !addsEarlyExit(before, after)) return [];
    const level = tests.has(path) && !onlyAddsTests(before, after) ? "weakens" : "doubtful";
    return [{ path, level, what: "is a test that a `Verify:` runs, and it changed" }];
  });
}

/** Changes to the tests and scripts that other tasks' `Verify:` lines run. This task may need them, so they are only doubtful. */
export async function changedVerifyOfOtherTasks(
  others: GateScripts,
  gates: GateScripts,
  changes: Change[],
  base: CommitFiles,
): Promise<Finding[]> {
  const changed = [...(await changedGateScripts(others, changes, base)), ...changedVerifyTests(others, gates, changes)];
  const what = "changes what the `Verify:` of another open task runs";
  return [...new Set(changed.map(({ path }) => path))].map((path) => ({ path, level: "doubtful", what }));
}

function containsTests(path: string, text: string): boolean {
  return (
    isTestFile(path) || TEST_SYNTAXES.some(({ extension, test }) => extension.test(path) && text.search(test) >= 0)
  );
}
