import { DAY_MS } from "../../lib/text/time.ts";
import type { BranchCause } from "../../model/journal/events.ts";
import type { Breakage } from "../../model/journal/run-state.ts";

/* Whose fault is a red gate? docs/blame.md has the table of cases. */

/** A `setup` that fails counts as a red gate of this name. */
export const SETUP = "setup";

/** How long a cause outside the code gets to go away by itself. */
const PATIENCE_MS = DAY_MS;

/** What the experiments have shown so far. */
export interface BlameEvidence {
  /** Absent when no work is in question. */
  work?: {
    red: string[];
    changesDependencies: boolean;
    /** How long `setup` has been failing on this task's dependencies. */
    waitedMs: number;
    /** For the repair: why the branch was red when it began. */
    repairs?: BranchCause;
  };
  /** The proposal that the work builds on, if it builds on one. `isRed` is absent until that has been tried. */
  proposal?: { isRed?: boolean };
  /** `skipped`: the gates that did not run, because something before them was red. */
  branch?: { red: string[]; skipped: string[] };
  lastGreen?: LastGreenEvidence | "none";
}

export interface LastGreenEvidence {
  /** What is red there now, under the commands that once passed there. */
  red: string[];
  /** The gates whose present command has passed there. */
  proven: string[];
  /** Does the branch ask for other dependencies than that commit did? */
  dependenciesDiffer: boolean;
}

type Experiment = "proposal" | "branch" | "lastGreen";

/** "nobody": no work is in question, and its base is green. */
export type Blame = BranchCause | "nobody" | "work" | "workDependencies" | "proposal";

/** Runs the experiments that `judgeBlame` asks for. Each adds to the evidence. */
export async function findBlame(
  known: BlameEvidence,
  experiments: Partial<Record<Experiment, () => Promise<BlameEvidence>>>,
): Promise<Blame> {
  const next = judgeBlame(known);
  if ("blame" in next) return next.blame;
  const { [next.run]: experiment, ...others } = experiments;
  if (!experiment) throw new Error(`There is no experiment left that could try the ${next.run}.`);
  return findBlame({ ...known, ...(await experiment()) }, others);
}

/** Gives the verdict, or the experiment that must come first. Nothing here has an effect. */
function judgeBlame(evidence: BlameEvidence): { blame: Blame } | { run: Experiment } {
  const { work, proposal, branch, lastGreen } = evidence;
  // This repair was started in the knowledge that older commits fail too.
  if (work?.repairs !== undefined && work.repairs !== "branch") return { blame: "work" };
  if (proposal && proposal.isRed === undefined) return { run: "proposal" };
  if (proposal?.isRed === false) return { blame: onGreenBase(work) };
  if (!branch) return { run: "branch" };
  if (branch.red.length === 0) return { blame: proposal ? "proposal" : onGreenBase(work) };
  if (!lastGreen) return { run: "lastGreen" };
  const cause = whyBranchIsRed(branch, lastGreen);
  return { blame: work?.repairs && !mayPassByItself(cause) ? onGreenBase(work) : cause };
}

/** Until when a breakage waits for its cause to go away. Undefined once it is the repair's turn. */
export function waitsUntil(breakage: Breakage | undefined, now: number): number | undefined {
  if (!breakage || !mayPassByItself(breakage.cause)) return undefined;
  return isPatient(breakage.since, now) ? breakage.since + PATIENCE_MS : undefined;
}

/** Has a wait begun, and not yet run out? */
export function isPatient(since: number | undefined, now: number): boolean {
  return since !== undefined && now - since < PATIENCE_MS;
}

export function mayPassByItself(cause: Blame): boolean {
  return cause === "outside" || cause === "dependencies";
}

function onGreenBase(work: BlameEvidence["work"]): Blame {
  if (!work) return "nobody";
  const mayBeTheDownload = work.red.includes(SETUP) && work.changesDependencies;
  return mayBeTheDownload && work.waitedMs < PATIENCE_MS ? "workDependencies" : "work";
}

function whyBranchIsRed(
  { red, skipped }: NonNullable<BlameEvidence["branch"]>,
  lastGreen: LastGreenEvidence | "none",
): BranchCause {
  if (lastGreen === "none") return "neverGreen";
  // A gate that fails there and passes on the branch has been mended since, and explains nothing.
  if (lastGreen.red.some((gate) => red.includes(gate) || skipped.includes(gate))) return "outside";
  if (!red.some((gate) => lastGreen.proven.includes(gate))) return "neverGreen";
  return red.includes(SETUP) && lastGreen.dependenciesDiffer ? "dependencies" : "branch";
}
