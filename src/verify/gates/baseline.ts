import { basename, join } from "node:path";
import { cloneAt, removeClone, type Clone } from "../../adapters/clones/clone.ts";
import { readNotes } from "../../adapters/clones/notes.ts";
import { commitTree } from "../../adapters/git/commit.ts";
import { treeOf } from "../../adapters/git/trees.ts";
import { followGates } from "../integrity/gate-scripts.ts";
import type { GateResult } from "../../model/journal/events.ts";
import { couldNotStart } from "../../lib/process/shell.ts";
import { UserError } from "../../lib/text/errors.ts";
import { indent } from "../../lib/text/text.ts";
import { requireClone, SETUP_REMEDY } from "./require-clone.ts";
import { prepareClone, withSealedClone } from "./setup.ts";
import { runGatesWithRetries, type GatesResult } from "./run-with-retries.ts";
import { runGate, type Runner } from "./run.ts";
import { copyIntoClone, findUntrackedFiles, type UntrackedFiles } from "./untracked-files.ts";

export interface Baseline extends GatesResult {
  /** With red gates: the checkout's untracked files that could not be tried, and so may be the cause. */
  withheldFiles: string[];
}

const MAX_PATHS_NAMED = 20;
const MISSING_FILE_MESSAGE = /no such file|ENOENT|not found|can(no|')t open|does not exist/i;

/** Runs the gates before any work. Throws if a gate fails only because the clone lacks something: the user must fix that. */
export async function runBaseline(runner: Runner, tip: string, slot: number): Promise<Baseline> {
  const { project } = runner;
  await requireCheckPhaseWorks(runner, tip);
  const clone = cloneAt(project, slot, "check");
  const gatesResult = await withSealedClone(clone, async () => {
    await requireClone(runner, clone, tip);
    return runGatesWithRetries(runner, clone, { commit: tip, base: tip }, "baseline");
  });
  const { red } = gatesResult;
  if (red.length === 0) return { ...gatesResult, withheldFiles: [] };
  const unstarted = red.find(couldNotStart);
  if (unstarted) throw setupError(unstarted, "cannot start in a clean clone");
  const untracked = await findUntrackedFiles(project.root, project.config, readNotes(clone).products);
  throwIfFileReportedMissing(red, untracked.withheld);
  await throwIfUntrackedFilesFixGate(runner, red, untracked, tip);
  return { ...gatesResult, withheldFiles: untracked.withheld.slice(0, MAX_PATHS_NAMED) };
}

/** Tries reading the gates' scripts and making a commit, so that a fault in either shows before a session is paid for. */
export async function requireCheckPhaseWorks({ project }: Runner, tip: string): Promise<void> {
  await followGates(project.root, project.config.gates, tip);
  await commitTree(project.root, await treeOf(project.root, tip), [tip], "A trial that no branch keeps\n");
}

function setupError({ gate, command, output }: GateResult, fault: string): UserError {
  return new UserError(`The gate "${gate}" (${command}) ${fault}:\n${indent(output)}`, SETUP_REMEDY);
}

function throwIfFileReportedMissing(red: GateResult[], withheld: string[]): void {
  for (const result of red) {
    const complaints = result.output.split("\n").filter((line) => MISSING_FILE_MESSAGE.test(line));
    const names = new Set(complaints.flatMap((line) => line.split(/[\s/'"`:,=()]+/)));
    const missing = withheld.find((path) => names.has(basename(path)));
    if (missing) throw setupError(result, `misses ${missing}, which is in your checkout and not in a clean clone`);
  }
}

/** Tries the red gates in a throwaway clone that has copies of the untracked files. None ever runs in the checkout. */
async function throwIfUntrackedFilesFixGate(
  runner: Runner,
  red: GateResult[],
  untracked: UntrackedFiles,
  tip: string,
): Promise<void> {
  const { project } = runner;
  if (untracked.files.length === 0) return;
  const clone: Clone = { repo: project, dir: join(project.cacheDir, "throwaway") };
  removeClone(clone);
  try {
    if (await prepareClone(runner, clone, tip)) return;
    copyIntoClone(project.root, untracked.files, clone.dir);
    for (const gate of project.config.gates) {
      const result = red.find((found) => found.gate === gate.name);
      if (!result || !(await runGate(runner, gate, clone.dir, "with your untracked files")).passed) continue;
      const named = untracked.copyable.filter((path) => `${result.command}${result.output}`.includes(basename(path)));
      const suspects = (named.length > 0 ? named : untracked.copyable).slice(0, MAX_PATHS_NAMED).join(", ");
      throw setupError(result, `passes with the untracked files in your checkout (${suspects}) but fails without`);
    }
  } finally {
    removeClone(clone);
  }
}
