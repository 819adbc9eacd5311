import { setTimeout as sleep } from "node:timers/promises";
import { CONFIG_FILE } from "../../../model/config/paths.ts";
import type { Project } from "../../../project/project.ts";
import { preflight } from "../../../engine/run/preflight.ts";
import { print } from "../../report/print.ts";
import { timetable, type Timetable } from "../../../engine/schedule/timetable.ts";
import { explain, UserError } from "../../../lib/text/errors.ts";
import { wallClock } from "../../../lib/text/time.ts";

/** A timer does not run while a laptop sleeps, so the clock is looked at again this often. */
const WAKE_MS = 30_000;

/** Stays up and calls `runOnce` on the schedule, one run at a time, each on a freshly read project. Ends on the signal. */
export async function runOnSchedule(
  open: () => Promise<Project>,
  given: string | undefined,
  signal: AbortSignal,
  runOnce: (project: Project) => Promise<unknown>,
): Promise<void> {
  const timetableOf = ({ config }: Project): Timetable => {
    const expression = given ?? config.schedule;
    if (expression === undefined)
      throw new UserError(
        "There is no schedule.",
        `Give one, as in --schedule "0 * * * *", or set \`schedule\` in ${CONFIG_FILE}.`,
      );
    return timetable(expression, config.timezone);
  };
  const first = await open();
  let table = timetableOf(first);
  await preflight(first);
  const stopped = (): boolean => signal.aborted;
  while (!stopped()) {
    const [due] = table.next(1);
    if (due === undefined) return;
    print(`Next run: ${wallClock(due, table.timezone)} (${table.timezone})`, "dim", process.stderr);
    while (Date.now() < due && !stopped())
      await sleep(Math.min(due - Date.now(), WAKE_MS), undefined, { signal }).catch(() => undefined);
    if (stopped()) return;
    try {
      const project = await open();
      table = timetableOf(project);
      await runOnce(project);
    } catch (error) {
      print(`error: ${explain(error)}`, "bad", process.stderr);
    }
  }
}
