import { join } from "node:path";
import type { Command } from "commander";
import { connectionDiagnostics } from "../doctor/connections.ts";
import {
  claudeDiagnostics,
  runDiagnostic,
  fileDiagnostics,
  TOOLS,
  type Diagnostic,
  type DiagnosticResult,
} from "../doctor/doctor.ts";
import { testHooks } from "../doctor/hook-test.ts";
import { tryLock } from "../../lib/files/lock.ts";
import { runBaseline } from "../../verify/gates/baseline.ts";
import { describeNotUnderstood } from "../../verify/gates/describe-evidence.ts";
import { comparableGates, countsNotUnderstood } from "../../verify/gates/test-counts.ts";
import type { TestCounts } from "../../verify/gates/result-cache.ts";
import { describeRed } from "../../verify/gates/run.ts";
import { requirePosition } from "../../project/branch/position.ts";
import { openProject, type Project } from "../../project/project.ts";
import { printHanging, printJson } from "../report/print.ts";
import { findClaude, preflight } from "../../engine/run/preflight.ts";
import { timetable } from "../../engine/schedule/timetable.ts";
import { count } from "../../lib/text/text.ts";
import { stopSignal } from "./shared/run-and-report.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";

export function define(command: Command): void {
  command
    .description("Check everything that an unattended run relies on; costs nothing, and exits 2 on a fault")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("loop doctor"))
    .action(async ({ json }: { json?: boolean }) => {
      const signal = stopSignal();
      const results: DiagnosticResult[] = [];
      for await (const diagnostic of allDiagnostics(signal)) {
        const { name, ok, detail } = await runDiagnostic(diagnostic);
        results.push({ name, ok, detail });
        signal.throwIfAborted();
        for (const [at, line] of (json ? [] : detail.split("\n")).entries()) {
          printHanging((at === 0 ? `${ok ? "✓" : "✗"} ${name} ` : "").padEnd(12), line, [ok ? "good" : "bad", "plain"]);
        }
      }
      const ok = results.every((result) => result.ok);
      if (json) printJson({ ok, checks: results });
      if (!ok) process.exitCode = 2;
    });
}

async function* allDiagnostics(signal: AbortSignal): AsyncGenerator<Diagnostic> {
  yield* TOOLS;
  const opening = openProject(process.cwd());
  const project = await opening.catch(() => undefined);
  yield ["config", async () => checkConfig(await opening)];
  if (!project) return;
  const claude = await Promise.resolve(project)
    .then(findClaude)
    .catch(() => undefined);
  if (claude) yield* [...claudeDiagnostics(project, claude), ["hooks", () => testHooks(project, claude)] as Diagnostic];
  else yield ["claude", () => findClaude(project)];
  yield* fileDiagnostics(project, claude);
  yield* connectionDiagnostics(project);
  if (project.config.gates.length > 0) yield ["gates", () => checkGates(project, signal)];
}

async function checkConfig(project: Project): Promise<string> {
  await preflight(project);
  const { schedule, timezone, gates } = project.config;
  if (schedule !== undefined) timetable(schedule, timezone);
  const { branch } = project.configSource;
  return `${count(gates.length, "gate")}${branch ? `, as committed on ${branch}` : ""}; work lands on ${project.branch}`;
}

async function checkGates(project: Project, signal: AbortSignal): Promise<string> {
  const release = await tryLock(join(project.stateDir, "run.lock"));
  if (!release) return "not tried, because a run is using the clones";
  try {
    const { tip } = await requirePosition(project);
    const { red, counts } = await runBaseline({ project, signal, emit: () => undefined }, tip, 0);
    if (red.length > 0) throw new Error(`${describeRed(red)}\nA run would repair this before anything else.`);
    return [`green on ${project.branch} in a clean clone`, ...(await describeCounts(project, tip, counts))].join("\n");
  } finally {
    release();
  }
}

async function describeCounts(project: Project, tip: string, counts: TestCounts): Promise<string[]> {
  const { gates } = project.config;
  const comparable = await comparableGates(project, gates, tip);
  const counted = comparable.filter(({ name }) => typeof counts[name] === "number");
  return [
    ...counted.map(({ name }) => `${name} runs ${count(Number(counts[name]), "test")}; work that runs fewer is held`),
    ...countsNotUnderstood(counts).map(describeNotUnderstood),
    ...gates
      .filter((gate) => !comparable.includes(gate))
      .map(({ name }) => `${name} goes by the diff, so it has no test count`),
    ...(counted.length === 0
      ? [
          "no test count, so only the rules by form guard the tests. Give a gate a JUnit `report`, or let its runner print its summary",
        ]
      : []),
  ];
}
