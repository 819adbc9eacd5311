import { Argument, type Command } from "commander";
import { readLog } from "../../interventions/store/read.ts";
import { openProject } from "../../project/project.ts";
import { print, printJson } from "../report/print.ts";
import { findClaude, preflight } from "../../engine/run/preflight.ts";
import { SCHEDULERS } from "../../engine/schedule/schedulers.ts";
import { saveSchedule } from "../../engine/schedule/missed-runs.ts";
import { DEFAULT_SCHEDULE, timetable } from "../../engine/schedule/timetable.ts";
import { wallClock } from "../../lib/text/time.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";

export function define(command: Command): void {
  command
    .description("Print a crontab line, systemd timer, launchd plist or GitHub Actions workflow that runs loop")
    .addArgument(new Argument("[form]").choices(Object.keys(SCHEDULERS)).default("cron"))
    .option("--cron <expression>", "when (default: `schedule` in the config, else every hour)")
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      examples(
        "(crontab -l; loop schedule) | crontab -",
        'loop schedule systemd --cron "0 2 * * 1-5"',
        "loop schedule github > .github/workflows/loop.yml",
      ),
    )
    .action(async (form: keyof typeof SCHEDULERS, { cron, json }: { cron?: string; json?: boolean }) => {
      const project = await openProject(process.cwd());
      const table = timetable(cron ?? project.config.schedule ?? DEFAULT_SCHEDULE, project.config.timezone);
      await preflight(project);
      if (form !== "github") findClaude(project);
      const checks = (await readLog(project)).entries.flatMap((entry) => entry.checks);
      const awaitedVariables = checks.flatMap((check) => (check.kind === "env" ? check.name : []));
      const { text, notes } = SCHEDULERS[form](project, table, awaitedVariables);
      saveSchedule(project, form, table);
      const next = table.next(3);
      if (json)
        printJson({
          form,
          text,
          schedule: table.expression,
          timezone: table.timezone,
          next: next.map((at) => new Date(at)),
        });
      else process.stdout.write(`${text}\n`);
      const times = `Next: ${next.map((at) => wallClock(at, table.timezone).slice(0, -3)).join(", ")} (${table.timezone}).`;
      for (const note of [times, ...notes]) print(note, "dim", process.stderr);
    });
}
