import { constants } from "node:os";
import type { Project } from "../../../project/project.ts";
import { summarizeOutcomes } from "../../report/event-lines.ts";
import { startNotifying } from "../../report/notify.ts";
import { printJson } from "../../report/print.ts";
import { showRun } from "../../report/run-progress.ts";
import { withRun, type RunReport } from "../../../engine/run/run.ts";
import { Halt } from "../../../agent/session/context.ts";
import { stayingAwake } from "../../../lib/process/stay-awake.ts";
import { messageOf } from "../../../lib/text/errors.ts";
import { count, usd } from "../../../lib/text/text.ts";

/** Aborts when the process is asked to stop, so that it can shut down cleanly. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  let askedAt = 0;
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(name, () => {
      // A second Ctrl-C exits at once. The next run recovers as after a crash.
      if (controller.signal.aborted && name === "SIGINT" && Date.now() - askedAt > 1000) process.exit(130);
      askedAt = Date.now();
      controller.abort(new Halt(`stopped by ${name}`, 128 + constants.signals[name]));
    });
  }
  return controller.signal;
}

/** Does one run, showing its progress and its result. Gives the exit code. */
export async function runAndReport(
  project: Project,
  signal: AbortSignal,
  json: boolean,
  job: Parameters<typeof withRun>[2],
): Promise<number> {
  const display = showRun(project.journal, json ? process.stderr : process.stdout, project.config.timezone);
  const notifier = startNotifying(project);
  const report = await withRun(project, signal, (run) => stayingAwake(() => job(run)))
    .catch((error: unknown) => {
      notifier.stopped(messageOf(error).split("\n")[0] ?? "");
      throw error;
    })
    .finally(display.close)
    .finally(notifier.flush);
  const { iterations = [], costUsd = 0, exitCode = 0, error } = report ?? {};
  if (error === undefined || iterations.length > 0)
    display.say({ tone: exitCode === 0 ? "plain" : "warn", text: summarizeRun(report) });
  if (json) {
    printJson({
      iterations: iterations.map((ended) => ({
        task: ended.title,
        outcome: ended.outcome,
        reason: ended.reason,
        commit: ended.commit ?? null,
        costUsd: ended.costUsd,
        id: ended.iteration,
        branch: ended.branch ?? null,
        entry: ended.entry ?? null,
        remaining: ended.remaining,
        parts: ended.parts,
        notWorthDoing: ended.notWorthDoing,
        evidence: (ended.evidence ?? ended.flaky) && { ...ended.evidence, flaky: ended.flaky },
      })),
      costUsd,
      stopped: report ? (report.stopped ?? null) : summarizeRun(report),
      left: report?.left,
    });
  }
  if (error !== undefined) throw error as Error;
  return exitCode;
}

function summarizeRun(report: RunReport | undefined): string {
  if (!report) return "Another run holds the lock, so this one does nothing.";
  const { iterations, costUsd, stopped, left, error } = report;
  const done =
    iterations.length > 0 && `${summarizeOutcomes(iterations.map(({ outcome }) => outcome))}; ${usd(costUsd)}.`;
  const why =
    stopped !== undefined && error === undefined && `${stopped.replace(/^./, (first) => first.toUpperCase())}.`;
  const rest =
    left &&
    `The limit of ${count(left.limit, "iteration")} ended the run, with ${count(left.open, "task")} left (${left.ready} ready). ` +
      "To go further, raise limits.iterations or give --iterations.";
  return [done, why, rest].filter(Boolean).join(" ") || `Nothing to do${costUsd > 0 ? `; ${usd(costUsd)}` : ""}.`;
}
