import { Argument, type Command } from "commander";
import { readLog } from "../interventions/read.ts";
import { openProject } from "../project/project.ts";
import { print, printJson } from "../report/style.ts";
import { findClaude, preflight } from "../run/preflight.ts";
import { SCHEDULERS } from "../schedule/forms.ts";
import { noteSetUp } from "../schedule/silence.ts";
import { DEFAULT_SCHEDULE, timetable } from "../schedule/timetable.ts";
import { wallClock } from "../text/time.ts";
import { examples, JSON_FLAG } from "./options.ts";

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
      const awaited = checks.flatMap((check) => (check.kind === "env" ? check.name : []));
      const { text, notes } = SCHEDULERS[form](project, table, awaited);
      noteSetUp(project, form, table);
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
