import { Option, type Command } from "commander";
import { openProject, type Project } from "../../project/project.ts";
import { printLineExplanations } from "../report/backlog.ts";
import { print, printHanging, printJson } from "../report/print.ts";
import { previewRun } from "../../engine/run/dry-run.ts";
import { mainLoop, type RunOptions } from "../../engine/run/main-loop.ts";
import { isDue, timetable } from "../../engine/schedule/timetable.ts";
import { MAX_DETAIL_CHARS, MAX_TITLE_CHARS, type Candidate } from "../../tasks/state/task.ts";
import { UserError } from "../../lib/text/errors.ts";
import { oneLine, printable } from "../../lib/text/text.ts";
import { runAndReport, stopSignal } from "./shared/run-and-report.ts";
import { examples, JSON_FLAG, repeatable, wholeNumber } from "./shared/options.ts";
import { runOnSchedule } from "./shared/run-on-schedule.ts";

interface Options {
  task?: string;
  allow?: string[];
  iterations?: number;
  dryRun?: boolean;
  schedule?: string | true;
  ifDue?: string;
  push?: boolean;
  json?: boolean;
}

export function define(command: Command): void {
  command
    .description("Do one run: evaluate the triggers, then take tasks through plan, build, commit and check")
    .option("--task <text>", "do this task; lines after the first are its detail. With --iterations, go on to others")
    .option("--allow <path>", "let the --task touch a protected path or weaken a gate there (repeatable)", repeatable)
    .option("--iterations <n>", "the most iterations in this run (default: limits.iterations)", wholeNumber)
    .option("--dry-run", "list what a run would do; start and record nothing")
    .addOption(
      new Option("--schedule [cron]", "stay up and run on this schedule, or on the config's").conflicts([
        "dryRun",
        "ifDue",
      ]),
    )
    .option("--if-due <cron>", "do nothing unless one of these times has come since the last run")
    .option("--push", "push, whatever the config says")
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      examples("loop run", 'loop run --task "Add a --verbose flag"', "loop run --iterations 1 --json"),
    )
    .action(run);
}

async function run(options: Options): Promise<void> {
  const { schedule, ifDue, json = false } = options;
  const asked = taskFromFlag(options);
  const open = (): Promise<Project> => openProject(process.cwd(), options.push ? { push: true } : {});
  const signal = stopSignal();
  const runOnce = (project: Project): Promise<number> =>
    runAndReport(project, signal, json, async (started) =>
      (project.config.queue ? (await import("../../engine/queue/dispatch.ts")).dispatch : mainLoop)(
        started,
        runOptionsFor(project, options, asked),
      ),
    );
  if (schedule !== undefined) {
    await runOnSchedule(open, schedule === true ? undefined : schedule, signal, runOnce);
    return;
  }
  const project = await open();
  if (ifDue !== undefined) {
    if (!isDue(timetable(ifDue, project.config.timezone), project.journal.state().lastRun?.at)) {
      if (json) printJson({ iterations: [], costUsd: 0, stopped: "not due" });
      return;
    }
  }
  if (options.dryRun) await dryRun(project, runOptionsFor(project, options, asked), options);
  else process.exitCode = await runOnce(project);
}

function runOptionsFor({ config }: Project, { iterations }: Options, asked: Candidate | undefined): RunOptions {
  return {
    asked,
    only: asked !== undefined && iterations === undefined,
    iterations: iterations ?? config.limits.iterations,
  };
}

function taskFromFlag({ task, allow }: Options): Candidate | undefined {
  if (task === undefined) {
    if (allow)
      throw new UserError("--allow goes with --task.", "For a backlog item, add an indented line: Allow: `path`");
    return undefined;
  }
  const [first = "", ...detailLines] = printable(task).trim().split("\n");
  const title = oneLine(first);
  const detail = detailLines.join("\n").trim();
  if (title === "") throw new UserError("--task is empty.", 'Say what to do: loop run --task "Add a --verbose flag"');
  if (title.length > MAX_TITLE_CHARS || detail.length > MAX_DETAIL_CHARS) {
    throw new UserError(
      "--task is too long.",
      `Keep its first line within ${MAX_TITLE_CHARS} characters, and the rest within ${MAX_DETAIL_CHARS}.`,
    );
  }
  return { title, detail, source: "flag", allow };
}

async function dryRun(project: Project, runOptions: RunOptions, { json }: Options): Promise<void> {
  const { next, notes, backlog } = await previewRun(project, runOptions);
  for (const note of notes) print(note, "dim", process.stderr);
  if (json) {
    printJson({ iterations: [], costUsd: 0, next, backlog });
    return;
  }
  print(
    next.length === 0
      ? "No tasks are waiting."
      : `A run would take these in order, for up to ${runOptions.iterations} iterations:`,
  );
  for (const { task, source, state, reason, verify = [] } of next) {
    printHanging(`  ${state.padEnd(8)} `, `${task} (${reason || source})`, [
      state === "ready" ? "good" : "warn",
      "plain",
    ]);
    for (const command of verify) printHanging(" ".repeat(11), `Verify: ${command}`, ["plain", "dim"]);
  }
  if (!runOptions.only && backlog.some(({ as }) => as !== "task")) {
    print("\nHow the backlog was read:");
    printLineExplanations(backlog);
  }
}
