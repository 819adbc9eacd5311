import { join } from "node:path";
import { commandVariablesIn } from "../../adapters/clones/environment.ts";
import type { Gate } from "../../model/config/schema.ts";
import type { Event, GateResult } from "../../model/journal/events.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { realPath } from "../../lib/files/files.ts";
import { runShell } from "../../lib/process/shell.ts";
import type { Project } from "../../project/project.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { fenced } from "../../lib/text/text.ts";
import { formatDuration } from "../../lib/text/time.ts";
import { runAlone, runExclusively, runConcurrently } from "./concurrency.ts";
import { watchReport } from "./junit.ts";
import { deleteOldReports } from "./old-reports.ts";
import { summaryCounter } from "./runner-summaries.ts";
import { flakyOutput, outputRecorder, pointerToWhole } from "./whole-output.ts";

/** What running a command for the loop needs. */
export interface Runner {
  project: Project;
  signal: AbortSignal;
  emit: (event: Event) => void;
  /** The folder of the agent that will read the output. Paths in the output are given as if the command ran there. */
  agentsDir?: string;
  /** The agent waits for this command, and may go on working in its clone. */
  isInSession?: boolean;
}

const CLASH_MESSAGE =
  /EADDRINUSE|in use|already (exists|allocated|running)|File exists|\block(ed)?\b|deadlock|\bbusy\b/i;

/** By config: whether each gate that was once red beside another then passed alone. */
const passedAloneByConfig = new WeakMap<object, Map<string, boolean>>();

export interface GateRun extends GateResult {
  /** It passed only when run again alone. This is what it printed beside another gate. */
  overlappedOutput?: string;
  /** It failed beside another gate, and was not run again alone. */
  mayHaveClashed?: true;
}

/**
 * Runs a gate in a folder. `where` names the occasion. A gate that fails while another is running is run again alone.
 * That holds up all other gates, so the second run is skipped in two cases, unless the output suggests a clash: when
 * the caller expects a failure, and when the gate has failed alone before and the result only goes to the agent.
 */
export async function runGate(
  runner: Runner,
  gate: Gate,
  cwd: string,
  where: string,
  { expectRed = false } = {},
): Promise<GateRun> {
  const { config } = runner.project;
  const passedAlone = passedAloneByConfig.get(config) ?? new Map<string, boolean>();
  passedAloneByConfig.set(config, passedAlone);
  const run = (): Promise<GateResult> => runCommand(runner, gate, cwd, where);
  const isExclusive = gate.exclusive || passedAlone.get(gate.name) === true;
  const lockIfExclusive = <T>(start: () => Promise<T>): Promise<T> =>
    isExclusive ? runExclusively(runner.signal, start) : start();
  const { result, overlapped } = await lockIfExclusive(() => runConcurrently(run));
  if (result.passed || !overlapped) return result;
  const isDecisive = where === "check" || where === "baseline";
  const isExpectedFailure = expectRed || (passedAlone.get(gate.name) === false && !isDecisive);
  if (isExpectedFailure && !CLASH_MESSAGE.test(result.output)) return { ...result, mayHaveClashed: true };
  const rerun = await lockIfExclusive(() => runAlone(run));
  if (passedAlone.get(gate.name) !== true) {
    passedAlone.set(gate.name, rerun.passed);
    const text =
      `The gate "${gate.name}" failed beside another gate, and passed alone. If they share a port or a database, ` +
      `give ${gate.exclusive ? "the other" : "it"} \`exclusive: true\`, or have it choose one by $LOOP_SLOT.`;
    if (rerun.passed) runner.emit({ type: "notice", level: "warning", text });
  }
  return rerun.passed ? { ...rerun, overlappedOutput: flakyOutput(result) } : rerun;
}

/** Runs a gate's command, or `setup`, once. */
export async function runCommand(
  { project, signal, emit, agentsDir }: Runner,
  gate: Pick<Gate, "name" | "run" | "timeout" | "report">,
  cwd: string,
  where: string,
  leaveRunning?: (stop: () => Promise<void>) => void,
): Promise<GateResult> {
  emit({ type: "command.started", name: gate.name, where });
  const env = childEnvironment(commandVariablesIn(project, cwd));
  const summaries = summaryCounter();
  if (gate.report !== undefined) await deleteOldReports(cwd, gate.report);
  const reported = gate.report === undefined ? undefined : watchReport(join(cwd, gate.report));
  const recorder = outputRecorder();
  const onOutput = (text: string, stream: string): void => {
    summaries.add(text, stream);
    recorder.add(text);
  };
  const ran = await runShell(gate.run, { cwd, env, signal, timeoutMs: gate.timeout, onOutput, leaveRunning });
  const asAgentSees = (text: string): string =>
    agentsDir === undefined ? text : text.replaceAll(realPath(cwd), () => agentsDir).replaceAll(cwd, () => agentsDir);
  const passed = ran.exitCode === 0;
  const output = passed ? "" : asAgentSees(await redact(ran.output));
  const wholeOutput = passed ? undefined : await recorder.save(project, agentsDir ?? cwd, asAgentSees);
  const { tests, failed, notUnderstood } = reported?.() ?? summaries.count();
  const result = {
    ...ran,
    gate: gate.name,
    command: gate.run,
    passed,
    output,
    ...(wholeOutput && { wholeOutput }),
    tests,
    ...(failed > 0 && { failed }),
    ...(notUnderstood !== undefined && { countNotUnderstood: await redact(notUnderstood) }),
  };
  emit({ type: "gate.ended", where, ...result });
  return result;
}

/** Runs every quick gate, so that the agent hears of all faults at once, and the slow ones if those are green. */
export async function runGates(gates: Gate[], run: (gate: Gate) => Promise<GateResult>): Promise<GateResult[]> {
  const red: GateResult[] = [];
  for (const gate of [...gates].sort((a, b) => Number(a.slow) - Number(b.slow))) {
    if (gate.slow && red.length > 0) break;
    const result = await run(gate);
    if (!result.passed) red.push(result);
  }
  return red;
}

/** The names of the gates that `runGates` has left out, given those that it found red. */
export function skippedGates(gates: Gate[], red: string[]): string[] {
  const slow = gates.filter((gate) => gate.slow).map(({ name }) => name);
  return red.length === 0 ? [] : slow.slice(slow.findIndex((name) => red.includes(name)) + 1);
}

export function describeExit({ timedOut, exitCode, ms }: GateResult): string {
  if (timedOut) return `timed out after ${formatDuration(ms)}`;
  return exitCode === undefined ? "was killed" : `exited ${exitCode}`;
}

export function gateNames(red: GateResult[]): string {
  return red.map((result) => `${result.gate}${result.timedOut ? " (timed out)" : ""}`).join(", ");
}

/** Red gates as the agent reads them. Claude Code cuts a hook's answer short at about 10,000 characters. */
export function describeRed(red: GateResult[]): string {
  const maxChars = Math.floor(7000 / red.length);
  const shorten = (text: string): string =>
    text.length <= maxChars ? text : `${text.slice(0, maxChars * 0.6)}\n…\n${text.slice(-maxChars * 0.4)}`;
  return red
    .map((result) => {
      const shown = shorten(result.output);
      const heading = `The gate "${result.gate}" (${result.command}) ${describeExit(result)}:`;
      return `${heading}\n${pointerToWhole(result, shown)}${fenced(shown || "(no output)")}`;
    })
    .join("\n\n");
}
