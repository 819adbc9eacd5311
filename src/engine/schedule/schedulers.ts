import { basename } from "node:path";
import { usesRemote } from "../../model/config/schema.ts";
import { cronLog, type Project } from "../../project/project.ts";
import { shellQuote } from "../../lib/text/text.ts";
import { scheduledCommand } from "./environment.ts";
import type { Recipe } from "./recipe.ts";
import { cronFields, plainFields, systemZone, type CronFields, type Timetable } from "./timetable.ts";
import { workflow } from "./github-workflow.ts";

export const SCHEDULERS = { cron, systemd, launchd, github: workflow };

function localSchedule(
  project: Project,
  table: Timetable,
  checkedVariables: string[],
  zone: string,
): { fields: CronFields; command: string; notes: string[] } {
  const { fields, exact } = plainFields(table, zone);
  const { command, envFile, saved, sshAgentIsTemporary } = scheduledCommand(
    project,
    exact ? "" : ` --if-due ${shellQuote(table.expression)}`,
    checkedVariables,
  );
  const notes = [
    ...(saved.length > 0
      ? [
          `Saved ${saved.join(", ")} from this shell in ${envFile}, which only you can read. Run this again when they change.`,
        ]
      : []),
    ...(sshAgentIsTemporary && usesRemote(project)
      ? [
          "This shell's SSH agent ends with your login, so it is not saved. If git needs it to push, give the scheduler a deploy key with GIT_SSH_COMMAND, or an agent at a fixed address.",
        ]
      : []),
    ...(exact
      ? []
      : [
          "The scheduler cannot express this schedule in its own zone, so it wakes loop more often and --if-due picks the right times.",
        ]),
  ];
  return { fields, command, notes };
}

function unitName({ cacheDir }: Project): string {
  return `loop-${basename(cacheDir).replace(/[^\w-]/g, "")}`;
}

function cron(project: Project, table: Timetable, checkedVariables: string[]): Recipe {
  const { fields, command, notes } = localSchedule(project, table, checkedVariables, systemZone());
  // In a crontab, % starts the command's input.
  const line = `${command} >> ${shellQuote(cronLog(project))} 2>&1`.replaceAll("%", "\\%");
  return {
    text: `${cronFields(fields)} ${line}`,
    notes: ["Install it: (crontab -l; loop schedule) | crontab -", ...notes],
  };
}

/** In cron, a day and a weekday together mean either. */
function alternatives(fields: CronFields): CronFields[] {
  return fields.day && fields.weekday
    ? [
        { ...fields, day: undefined },
        { ...fields, weekday: undefined },
      ]
    : [fields];
}

function systemd(project: Project, table: Timetable, checkedVariables: string[]): Recipe {
  const { fields, command, notes } = localSchedule(project, table, checkedVariables, table.timezone);
  const name = unitName(project);
  const list = (values?: number[]): string => values?.map((value) => String(value).padStart(2, "0")).join(",") ?? "*";
  const calendars = alternatives(fields).map(({ minute, hour, day, month, weekday }) => {
    const days = weekday
      ? `${weekday.map((at) => ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"][at]).join(",")} `
      : "";
    return `OnCalendar=${days}*-${list(month)}-${list(day)} ${list(hour)}:${list(minute)}:00 ${table.timezone}`;
  });
  const escaped = command.replace(/["\\]/g, "\\$&").replace(/[%$]/g, "$&$&");
  const text = `# ~/.config/systemd/user/${name}.service
[Unit]
Description=One run of loop

[Service]
Type=oneshot
ExecStart=/bin/sh -c "${escaped}"
# A failed task or a spent budget is no fault of the service.
SuccessExitStatus=1 3 143
# Only loop gets the signal, so that it can keep the work before it ends the agent.
KillMode=mixed

# ~/.config/systemd/user/${name}.timer
[Timer]
${calendars.join("\n")}

[Install]
WantedBy=timers.target`;
  return {
    text,
    notes: [`Save both files, then: systemctl --user enable --now ${name}.timer && loginctl enable-linger`, ...notes],
  };
}

function launchd(project: Project, table: Timetable, checkedVariables: string[]): Recipe {
  const { fields, command, notes } = localSchedule(project, table, checkedVariables, systemZone());
  const name = unitName(project);
  const string = (text: string): string =>
    `<string>${text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`)}</string>`;
  // launchd takes one dictionary for each combination of values.
  const intervals = alternatives(fields).flatMap((times) =>
    Object.entries(times).reduce(
      (rows, [field, values]) =>
        values?.flatMap((value) =>
          rows.map(
            (row) => `${row}<key>${field.replace(/^./, (c) => c.toUpperCase())}</key><integer>${value}</integer>`,
          ),
        ) ?? rows,
      [""],
    ),
  );
  const text = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key>${string(name)}
  <key>ProgramArguments</key><array>${["/bin/sh", "-c", command].map(string).join("")}</array>
  <key>StartCalendarInterval</key>
  <array>
${intervals.map((row) => `    <dict>${row}</dict>`).join("\n")}
  </array>
  <key>StandardOutPath</key>${string(cronLog(project))}
  <key>StandardErrorPath</key>${string(cronLog(project))}
</dict>
</plist>`;
  const file = `~/Library/LaunchAgents/${name}.plist`;
  return {
    text,
    notes: [`Install it: loop schedule launchd > ${file} && launchctl bootstrap gui/$(id -u) ${file}`, ...notes],
  };
}
