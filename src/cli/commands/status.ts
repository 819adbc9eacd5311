import type { Command } from "commander";
import { describePause } from "../../model/journal/budget.ts";
import { openProject } from "../../project/project.ts";
import { gatherStatus, type Status } from "../report/status.ts";
import { print, printHanging, printJson } from "../report/print.ts";
import { clip, count, percent, usd } from "../../lib/text/text.ts";
import { formatDuration, wallClock } from "../../lib/text/time.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";

/** Keeps the status on one screen. */
const MAX_ROWS = 5;

export function define(command: Command): void {
  command
    .description("See what needs you, what is running, what landed and what it cost")
    .option("--all", "list everything that needs you, not only the first five")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("loop status", "loop status --json"))
    .action(async ({ json, all }: { json?: boolean; all?: boolean }) => {
      const project = await openProject(process.cwd());
      const status = await gatherStatus(project);
      if (json) printJson(asJson(status));
      else printStatus(status, all ? Infinity : MAX_ROWS, project.config.timezone);
    });
}

function asJson({
  needs,
  running,
  workers = [],
  landed,
  alreadyDone,
  flaky,
  waiting,
  tasks,
  hints,
  spend,
  quota,
  extraUsage,
  pause,
  missedRunCount,
  lastRunAt,
  nextRunAt,
}: Status): object {
  const time = (at?: number): string | null => (at === undefined ? null : new Date(at).toISOString());
  return {
    needs,
    running: running.map((iteration) => ({ ...iteration, since: time(iteration.since) })),
    landed: landed.map(({ iteration, title, commit, costUsd, at }) => ({
      id: iteration,
      task: title,
      commit,
      costUsd,
      at: time(at),
    })),
    alreadyDone: alreadyDone.map(({ iteration, title, reason, at }) => ({
      id: iteration,
      task: title,
      reason,
      at: time(at),
    })),
    flaky: flaky.map(({ gate, times, lastAt }) => ({ gate, times, last: time(lastAt) })),
    workers,
    waiting,
    tasks,
    hints,
    spend,
    quota: quota.map(({ name, share, resetsAt }) => ({ window: name, share, resets: time(resetsAt) })),
    extraUsage,
    missedTicks: missedRunCount,
    pause: pause ? { ...pause, until: time(pause.until) } : null,
    lastRun: time(lastRunAt),
    nextTick: time(nextRunAt),
  };
}

function printStatus(status: Status, maxRows: number, zone?: string): void {
  const { needs, running, landed, spend, pause, lastRunAt, nextRunAt } = status;
  const since = (at: number): string => formatDuration(Date.now() - at);
  const row = (label: string, text: string): void => printHanging(label.padEnd(9), text, ["strong", "plain"]);

  print(needs.length > 0 ? `Needs you (${needs.length})` : "Nothing needs you.", needs.length > 0 ? "warn" : "good");
  for (const { kind, title, reason, command, otherwise = [] } of needs.slice(0, maxRows)) {
    printHanging(`  ${kind.padEnd(10)}`, `${clip(title, 100)} — ${reason}`, ["warn", "plain"]);
    print(`    $ ${command}`, "dim");
    for (const other of otherwise) print(`   or ${other}`, "dim");
  }
  if (needs.length > maxRows) print(`  and ${needs.length - maxRows} more: loop status --all`, "dim");
  print();
  for (const { task, phase, since: at, costUsd, worker } of running)
    row("Running", `${clip(task, 100)} (${phase}, ${since(at)}, ${usd(costUsd)}${worker ? `, on ${worker}` : ""})`);
  if (running.length === 0) row("Running", status.active ? "a run is between tasks" : "nothing");
  for (const [at, { title, commit = "", costUsd, at: when }] of landed.slice(0, MAX_ROWS).entries()) {
    row(at === 0 ? "Landed" : "", `${commit.slice(0, 7)} ${clip(title, 100)} (${since(when)} ago, ${usd(costUsd)})`);
  }
  if (landed.length === 0) row("Landed", "nothing lately");
  for (const [at, { title, reason, at: when }] of status.alreadyDone.slice(0, maxRows).entries())
    row(at === 0 ? "Ticked" : "", `${clip(title, 100)} — ${reason} (${since(when)} ago)`);
  for (const { gate, times, lastAt } of status.flaky)
    row("Flaky", `the gate ${gate} has failed and then passed ${count(times, "time")}, last ${since(lastAt)} ago`);
  const offLimits = status.entries.filter(({ state }) => state !== "cleared").length;
  row("Waiting", `${count(status.waiting, "task")}; ${count(offLimits, "entry", "entries")} off-limits`);
  const shown = new Set(needs.map(({ title }) => title));
  const notReady = status.tasks.filter(({ state, task }) => state !== "ready" && !shown.has(task));
  for (const { task, reason } of notReady.slice(0, maxRows)) row("", `${clip(task, 100)}: ${reason}`);
  if (notReady.length > maxRows) row("", `and ${notReady.length - maxRows} more: loop status --all`);
  for (const hint of status.hints) row("Hint", hint);
  row(
    "Spend",
    `${usd(spend.dayUsd)} of ${usd(spend.dayLimitUsd)} in 24 hours; last run ${usd(spend.lastRunUsd)} of ${usd(spend.runLimitUsd)}`,
  );
  const shares = status.quota.map(({ name, share }) => `${percent(share)} of the ${name} window`);
  if (shares.length > 0 || status.extraUsage)
    row("Quota", [...shares, ...(status.extraUsage ? ["paid extra usage is in use"] : [])].join("; "));
  if (status.workers) row("Workers", status.workers.join(", ") || "none connected");
  if (pause) row("Pause", describePause(pause, zone));
  const next = nextRunAt === undefined ? "no `schedule` in the config" : wallClock(nextRunAt, zone).slice(0, -3);
  const last =
    lastRunAt === undefined ? "it has not run yet" : `last run ${since(Math.min(lastRunAt, Date.now()))} ago`;
  row("Next", `${next}; ${last}${status.missedRunCount > 0 ? "; scheduled runs have stopped coming here" : ""}`);
}
