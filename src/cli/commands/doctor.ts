import type { Command } from "commander";
import { connectionDiagnostics } from "../doctor/connections.ts";
import {
  claudeDiagnostics,
  printDiagnostic,
  runDiagnostic,
  fileDiagnostics,
  TOOLS,
  type Diagnostic,
  type DiagnosticResult,
} from "../doctor/doctor.ts";
import { checkGates } from "../doctor/gates.ts";
import { testHooks } from "../doctor/hook-test.ts";
import { openProject, type Project } from "../../project/project.ts";
import { printJson } from "../report/print.ts";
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
        const result = await runDiagnostic(diagnostic);
        results.push(result);
        signal.throwIfAborted();
        if (!json) printDiagnostic(result);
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
