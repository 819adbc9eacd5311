import { execFileSync } from "node:child_process";
import { Cron, CronPattern } from "croner";
import { messageOf, UserError } from "../../lib/text/errors.ts";
import { DAY_MS, MINUTE_MS, wallClock } from "../../lib/text/time.ts";

export interface Timetable {
  expression: string;
  timezone: string;
  /** The times after a moment, as epoch milliseconds. */
  next: (count: number, after?: number) => number[];
}

export const DEFAULT_SCHEDULE = "0 * * * *";
/** How late a scheduler may start a run that `--if-due` still counts. GitHub's can be an hour behind. */
export const LATE_MS = 90 * MINUTE_MS;

function localZone(): string {
  return Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** The zone of cron and launchd, which know nothing of this shell's `TZ`. */
export function systemZone(): string {
  if (process.env.TZ === undefined) return localZone();
  const args = ["-p", "Intl.DateTimeFormat().resolvedOptions().timeZone"];
  return execFileSync(process.execPath, args, { env: {}, encoding: "utf8" }).trim();
}

export function timetable(expression: string, timezone = localZone()): Timetable {
  try {
    // Alone, croner would take a date for a one-off schedule, and would not look at the zone until it is used.
    new CronPattern(expression);
    const cron = new Cron(expression, { timezone });
    const next: Timetable["next"] = (count, after = Date.now()) => cron.nextRuns(count, new Date(after)).map(Number);
    if (next(1).length === 0) throw new Error("that time never comes");
    return { expression, timezone, next };
  } catch (error) {
    throw new UserError(
      `The schedule "${expression}" is not usable: ${messageOf(error).replace(/^CronPattern: |\.$/g, "")}.`,
      'Write it as minute, hour, day, month and weekday: "0 2 * * 1-5" is 02:00 on weekdays.',
    );
  }
}

/** True if a scheduled time has passed since the last run, and no more than `LATE_MS` ago. */
export function isDue(table: Timetable, lastRunAt = 0, now = Date.now()): boolean {
  // A last run in the future was dated by a wrong clock.
  const since = Math.max(lastRunAt > now ? 0 : lastRunAt, now - LATE_MS);
  const [next = Infinity] = table.next(1, since);
  return next <= now;
}

/** The values of each cron field; undefined is "every". */
export type CronFields = Record<"minute" | "hour" | "day" | "month" | "weekday", number[] | undefined>;

/**
 * A timetable for a scheduler that knows plain cron fields in one zone. Where those cannot say the same,
 * they wake loop more often, `exact` is false, and `loop run --if-due` picks the right times.
 */
export function plainFields(
  { expression, timezone }: Timetable,
  schedulerZone: string,
): { fields: CronFields; exact: boolean } {
  const pattern = new CronPattern(expression);
  if (pattern.second.slice(1).some(Boolean)) {
    throw new UserError(
      "System schedulers do not count seconds.",
      "Use five fields, or keep `loop run --schedule` running.",
    );
  }
  const values = (flags: number[], first: number, every = flags.every(Boolean)): number[] | undefined =>
    every ? undefined : flags.flatMap((flag, at) => (flag ? [at + first] : []));
  const fields = {
    minute: values(pattern.minute, 0),
    hour: values(pattern.hour, 0),
    day: values(pattern.day, 1, pattern.starDOM),
    month: values(pattern.month, 1),
    weekday: values(pattern.dayOfWeek, 0, pattern.starDOW),
  };
  const offsets = zoneOffsets(timezone, schedulerZone);
  const usesExtendedSyntax = /\d[LW]|\bL|[#+]/i.test(expression) || !pattern.starYear;
  if (offsets.every((offset) => offset === 0))
    return {
      fields: usesExtendedSyntax ? { ...fields, day: undefined, weekday: undefined } : fields,
      exact: !usesExtendedSyntax,
    };
  const minute = fields.minute && [
    ...new Set(fields.minute.flatMap((at) => offsets.map((offset) => (((at - offset) % 60) + 60) % 60))),
  ];
  const hourly =
    !usesExtendedSyntax && [fields.hour, fields.day, fields.month, fields.weekday].every((field) => !field);
  return {
    fields: {
      minute: minute?.sort((a, b) => a - b),
      hour: undefined,
      day: undefined,
      month: undefined,
      weekday: undefined,
    },
    exact: hourly && minute?.length === fields.minute?.length,
  };
}

/** By how many minutes one zone is ahead of another, at points through the coming year. */
function zoneOffsets(zone: string, other: string): number[] {
  const wall = (at: number, timeZone: string): number => Date.parse(`${wallClock(at, timeZone)}Z`);
  const moments = Array.from({ length: 53 }, (_, week) => Date.now() + week * 7 * DAY_MS);
  return [...new Set(moments.map((at) => (wall(at, zone) - wall(at, other)) / MINUTE_MS))];
}

export function cronFields({ minute, hour, day, month, weekday }: CronFields): string {
  return [minute, hour, day, month, weekday].map((values) => values?.join(",") ?? "*").join(" ");
}
