import { existsSync } from "node:fs";
import { join } from "node:path";
import { readCache, writeCache } from "../../lib/files/files.ts";
import { scheduleEnvFile, type Project } from "../../project/project.ts";
import { LATE_MS, timetable, type Timetable } from "./timetable.ts";

/** What `loop schedule` last printed here. */
interface SavedSchedule {
  form: string;
  expression: string;
  timezone: string;
  at: number;
}

export interface MissedRuns {
  since: number;
  /** Counted up to 100. */
  missed: number;
  /** `loop schedule` has been run in this clone. Otherwise the schedule may be another machine's. */
  setUpHere: boolean;
}

const FILE = "schedule.json";

export function saveSchedule({ stateDir }: Project, form: string, { expression, timezone }: Timetable): void {
  writeCache(join(stateDir, FILE), { form, expression, timezone, at: Date.now() } satisfies SavedSchedule);
}

/** Reports when two or more scheduled runs have not happened, after allowing for a scheduler's usual delay. */
export function missedRuns(project: Project, now = Date.now()): MissedRuns | undefined {
  const { stateDir, config, journal } = project;
  const saved = readCache(join(stateDir, FILE)) as SavedSchedule | undefined;
  // The first release left only this file.
  const setUpHere = saved !== undefined || existsSync(scheduleEnvFile(project));
  const expression = saved?.expression ?? config.schedule;
  const since = journal.state().lastRun?.at ?? saved?.at;
  if (expression === undefined || since === undefined || saved?.form === "github") return undefined;
  const times = timetable(expression, saved?.timezone ?? config.timezone).next(100, since);
  const missed = times.filter((at) => at < now - LATE_MS).length;
  return missed >= 2 ? { since, missed, setUpHere } : undefined;
}
