import type { Command } from "commander";
import { daysSince, whyStuck } from "../../interventions/parse/stuck-entries.ts";
import { describeProblem, type Entry, type EntryState } from "../../interventions/parse/entry.ts";
import { readLog } from "../../interventions/store/read.ts";
import { recordEvaluation, evaluateEntries, type EntryStatus } from "../../interventions/store/evaluate-entries.ts";
import { trySyncWithRemote } from "../../interventions/store/bookkeeping-branch.ts";
import type { RunState } from "../../model/journal/run-state.ts";
import { openProject } from "../../project/project.ts";
import { NOTHING_IS_BUILT } from "../report/event-lines.ts";
import { startNotifying } from "../report/notify.ts";
import { print, printHanging, printJson, STATE_TONES, warn } from "../report/print.ts";
import { count, oneLine } from "../../lib/text/text.ts";
import { describeAsUnderstood, describeCheck } from "../../interventions/checks/describe.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";
import { readWithdrawn } from "./shared/withdrawn-entries.ts";

const MARGIN = " ".repeat(18);

export function define(command: Command): void {
  command
    .description("Evaluate every entry's checks, and record those that pass")
    .option("--dry-run", "record nothing")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("loop triggers", "loop triggers --dry-run --json"))
    .action(async ({ dryRun, json }: { dryRun?: boolean; json?: boolean }) => {
      const project = await openProject(process.cwd());
      if (!dryRun) await trySyncWithRemote(project);
      const log = await readLog(project);
      const evaluated = await evaluateEntries(project, log);
      const willClear = !dryRun && evaluated.some(({ state }) => state === "ready");
      const isWithdrawn = willClear ? await readWithdrawn(project) : () => false;
      const statuses = dryRun
        ? evaluated
        : await recordEvaluation(project, evaluated, isWithdrawn).finally(startNotifying(project).flush);
      const state = project.journal.state();
      if (json) printJson({ entries: statuses.map((status) => asJson(status, state)), problems: log.problems });
      else printTable(statuses, state, isWithdrawn);
      for (const problem of log.problems) warn(describeProblem(problem));
      if (statuses.some((status) => status.state === "error" || status.results.some(({ error }) => error)))
        process.exitCode = 1;
    });
}

function asJson({ entry, state, results }: EntryStatus, journal: RunState): object {
  const { id, date, title, context, actor, action, paths, proposed } = entry;
  const checks = entry.checks.map((check, at) => {
    const { passed = false, detail = "not evaluated", error = false } = results[at] ?? {};
    return {
      kind: check.kind,
      passed,
      detail,
      error,
      check: describeCheck(check),
      understood: describeAsUnderstood(check),
    };
  });
  return {
    id,
    date,
    title,
    context,
    actor,
    action,
    state,
    checks,
    paths,
    proposed,
    drift: whyStuck(entry, state, journal)?.text ?? null,
  };
}

function printTable(statuses: EntryStatus[], journal: RunState, isWithdrawn: (entry: Entry) => boolean): void {
  // Entries cleared before today's evaluation are history.
  const shown = statuses.filter(({ entry }) => !entry.cleared);
  if (shown.length > 0) print("STATE        AGE  ENTRY", "dim");
  for (const { entry, state, results } of shown) {
    const age = daysSince(entry.date);
    printHanging(`${state.padEnd(10)} ${(age === undefined ? "?" : `${age}d`).padStart(5)}  `, entry.title, [
      STATE_TONES[state],
      "strong",
    ]);
    printHanging(MARGIN, entry.id + (entry.any && results.length > 1 ? " (any of)" : ""), ["plain", "dim"]);
    for (const [at, check] of entry.checks.entries()) {
      const result = results[at];
      if (!result) continue;
      const [mark, tone] = result.error
        ? (["!", "bad"] as const)
        : result.passed
          ? (["✓", "good"] as const)
          : (["✗", "dim"] as const);
      printHanging(`${MARGIN}${mark} `, `${describeAsUnderstood(check)} → ${result.detail}`, [tone, "plain"]);
    }
    const stuck = whyStuck(entry, state, journal);
    if (stuck) printHanging(`${MARGIN}⚠ `, `${oneLine(stuck.text)} → ${stuck.command}`, ["warn", "warn"]);
  }
  const countIn = (wanted: EntryState): number => shown.filter(({ state }) => state === wanted).length;
  const withdrawn = shown.filter(({ entry, state }) => state === "cleared" && isWithdrawn(entry));
  const reopened = countIn("cleared") - withdrawn.length;
  const summary = [
    `${count(shown.length - countIn("cleared") - countIn("ready"), "entry is", "entries are")} off-limits.`,
    reopened > 0 && `${reopened} cleared now: the next run takes ${reopened === 1 ? "it" : "them"} back.`,
    ...withdrawn.map(({ entry }) => `${entry.id} is cleared, but ${NOTHING_IS_BUILT}.`),
    countIn("ready") > 0 && `${countIn("ready")} would be cleared without --dry-run.`,
    statuses.length > shown.length && `${statuses.length - shown.length} cleared earlier.`,
  ];
  print(
    statuses.length === 0
      ? "The log has no entries. `loop intervene` adds one."
      : `${shown.length > 0 ? "\n" : ""}${summary.filter(Boolean).join(" ")}`,
  );
}
