import { basename } from "node:path";
import { cloneAt, cloneNamed, removeClone } from "../../adapters/clones/clone.ts";
import { readNotes } from "../../adapters/clones/notes.ts";
import { commitTree } from "../../adapters/git/commit.ts";
import { treeOf } from "../../adapters/git/trees.ts";
import { followGates } from "../integrity/gate-scripts.ts";
import type { GateResult } from "../../model/journal/events.ts";
import { couldNotStart } from "../../lib/process/shell.ts";
import { UserError } from "../../lib/text/errors.ts";
import { indent } from "../../lib/text/text.ts";
import { SETUP } from "../../tasks/state/blame.ts";
import { requireClone, SETUP_REMEDY, SetupFailure } from "./require-clone.ts";
import { prepareClone, withSealedClone } from "./setup.ts";
import { openCommitGates, type GatesResult } from "./commit-gates.ts";
import { runGate, type Runner } from "./run.ts";
import { tearDown } from "./teardown.ts";
import { copyIntoClone, findUntrackedFiles, type UntrackedFiles } from "./untracked-files.ts";

export type Baseline = Pick<GatesResult, "red" | "counts" | "gateArtifacts">;

const MAX_PATHS_NAMED = 20;
const MISSING_FILE_MESSAGE = /no such file|ENOENT|not found|can(no|')t open|does not exist/i;

/** Runs the gates before any work. Throws if they fail only because the clone lacks something: the user must fix that. */
export async function runBaseline(runner: Runner, tip: string, slot: number): Promise<Baseline> {
  await requireCheckPhaseWorks(runner, tip);
  const baseline = await gateCommit(runner, tip, slot);
  requireGatesStart(baseline.red);
  await requireCompleteClone(runner, baseline.red, tip, slot);
  return baseline;
}

/** Runs `setup` and the gates on a commit that holds no work, whatever they have shown there before. */
export function gateCommit(runner: Runner, commit: string, slot: number): Promise<Baseline> {
  const clone = cloneAt(runner.project, slot, "check");
  return withSealedClone(clone, async () => {
    try {
      await requireClone(runner, clone, commit);
    } catch (error) {
      if (error instanceof SetupFailure) return { red: [error.result], counts: {}, gateArtifacts: [] };
      throw error;
    }
    return openCommitGates(runner.project, clone, { commit, base: commit }).decide(runner, "baseline");
  });
}

export function requireGatesStart(red: GateResult[]): void {
  const unstarted = red.find(couldNotStart);
  if (unstarted) throw setupError(unstarted, "cannot start in a clean clone");
}

/** Throws if `setup` fails, or if they lack one of the checkout's files. */
export async function requireCompleteClone(
  runner: Runner,
  red: GateResult[],
  tip: string,
  slot: number,
): Promise<void> {
  const failedSetup = red.find(({ gate }) => gate === SETUP);
  if (failedSetup) throw new SetupFailure(runner, failedSetup);
  if (red.length === 0) return;
  const untracked = await untrackedFiles(runner, slot);
  throwIfFileReportedMissing(red, untracked.withheld);
  await throwIfUntrackedFilesFixGate(runner, red, untracked, tip);
}

/** Throws if a red gate passes with copies of the checkout's untracked files. It goes by no message. */
export async function tryUntrackedFiles(runner: Runner, red: GateResult[], tip: string, slot: number): Promise<void> {
  await throwIfUntrackedFilesFixGate(runner, red, await untrackedFiles(runner, slot), tip);
}

/** The checkout's untracked files that cannot be tried, and so may be why a gate is red. */
export async function withheldFiles(runner: Runner, slot: number): Promise<string[]> {
  return (await untrackedFiles(runner, slot)).withheld.slice(0, MAX_PATHS_NAMED);
}

/** Tries reading the gates' scripts and making a commit, so that a fault in either shows before a session is paid for. */
export async function requireCheckPhaseWorks({ project }: Runner, tip: string): Promise<void> {
  await followGates(project.root, project.config.gates, tip);
  await commitTree(project.root, await treeOf(project.root, tip), [tip], "A trial that no branch keeps\n");
}

function untrackedFiles({ project }: Runner, slot: number): Promise<UntrackedFiles> {
  return findUntrackedFiles(project.root, project.config, readNotes(cloneAt(project, slot, "check")).products);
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
  const clone = cloneNamed(project, "throwaway");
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
    await tearDown(runner, clone);
    removeClone(clone);
  }
}
