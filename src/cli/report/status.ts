import { stateWithoutChecks, type Entry, type EntryState } from "../../interventions/parse/entry.ts";
import { activePause, spentToday } from "../../model/journal/budget.ts";
import type { EventOf, Pause, QuotaWindow } from "../../model/journal/events.ts";
import { flakesOf, type RunState } from "../../model/journal/run-state.ts";
import type { Project } from "../../project/project.ts";
import { missedRuns } from "../../engine/schedule/missed-runs.ts";
import { timetable } from "../../engine/schedule/timetable.ts";
import { agenda } from "../../tasks/sources/agenda.ts";
import { factsBeforeStart, rulesOf } from "../../tasks/reconcile/facts.ts";
import { outlookOf, type Outlook } from "../../tasks/reconcile/outlook.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { currentOutage } from "../../tasks/reconcile/outage.ts";
import { stalledRepair } from "../../tasks/reconcile/stalled-repair.ts";
import { stoppedIssues } from "../../tasks/sources/stopped-issues.ts";
import { holdOf, isDropped } from "../../tasks/state/state.ts";
import { fullTitle, keyOf, REPAIR } from "../../tasks/state/task.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { codeOf, messageOf } from "../../lib/text/errors.ts";
import { count, oneLine } from "../../lib/text/text.ts";
import { isWithin24Hours } from "../../lib/text/time.ts";
import {
  entryNeeds,
  lastRunNeeds,
  missedRunsNeed,
  outageNeed,
  PAUSED_NEED,
  waitingWorkNeeds,
  type EntryReport,
  type Need,
} from "./needs.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import { stalledTaskNeeds, withRepairFirst, type WaitingTask } from "./stalled-tasks.ts";
import { CONFIG_FILE } from "../../model/config/paths.ts";

export interface Status {
  needs: Need[];
  running: { id: string; task: string; phase: string; since: number; costUsd: number; worker?: string }[];
  /** Undefined without a queue. */
  workers: string[] | undefined;
  /** Is a run in progress, with or without an iteration? */
  active: boolean;
  landed: EventOf<"iteration.ended">[];
  /** Tasks that were ticked with no commit. */
  alreadyDone: EventOf<"iteration.ended">[];
  /** The gates that have lately failed and then passed on the same commit. */
  flaky: { gate: string; times: number; lastAt: number }[];
  waiting: number;
  /** Every open task that is not running, with what it waits for. */
  tasks: (Pick<Outlook, "state" | "reason"> & { task: string })[];
  /** Settings that would let more get done. */
  hints: string[];
  entries: EntryReport[];
  spend: { dayUsd: number; dayLimitUsd: number; lastRunUsd: number; runLimitUsd: number };
  /** The subscription's windows that have not reset since a session last reported them. */
  quota: QuotaWindow[];
  extraUsage: boolean;
  pause: Pause | undefined;
  /** How many scheduled runs did not happen; 0 until enough are missing to rule out chance. */
  missedRunCount: number;
  lastRunAt: number | undefined;
  nextRunAt: number | undefined;
}

const BEHIND_REPAIR: Outlook = {
  state: "waiting",
  reason: "waits for the repair of the failing gates",
  until: { on: "tasks", keys: [keyOf(REPAIR)] },
};

const BEHIND_OUTAGE: Outlook = { state: "waiting", reason: "waits for the gates to pass again", until: { on: "run" } };

/** Reads the status from the journal, the backlog and the log. It evaluates no check. */
export async function gatherStatus(project: Project): Promise<Status> {
  const { limits, schedule, timezone } = project.config;
  const readErrors: Need[] = [];
  const workers =
    project.config.queue &&
    (await (await import("../../engine/queue/share-journal.ts")).syncAndListWorkers(project).catch((error: unknown) => {
      readErrors.push({
        kind: "stopped",
        title: "The queue is out of reach",
        reason: oneLine(messageOf(error)),
        command: "loop doctor",
      });
      return [];
    }));
  const state = project.journal.state();
  const snapshot = await readSnapshot(project).catch((error: unknown) => {
    readErrors.push({
      kind: "log",
      title: "The loop cannot start",
      reason: oneLine(messageOf(error)),
      command: "loop doctor",
    });
    return undefined;
  });
  const entries = (snapshot?.log.entries ?? []).map((entry) => reportEntry(entry, state));
  const active = Object.values(state.runs).some(({ pid }) => isAlive(pid));
  const pause = activePause(state);
  const quota = (state.quota?.windows ?? []).filter(({ resetsAt }) => resetsAt > Date.now());
  const missed = active ? undefined : missedRuns(project);
  const repair = snapshot && (await stalledRepair(project, snapshot, { offline: true }));
  const open = snapshot ? await openTasks(project, snapshot, active) : [];
  const outage = currentOutage(project);
  const heldUp = outage ? BEHIND_OUTAGE : repair && BEHIND_REPAIR;
  const tasks = open.map((task) => (task.state === "ready" ? { ...task, ...heldUp } : task));
  const listed = snapshot
    ? [...(await waitingWorkNeeds(project, snapshot, open)), ...entryNeeds(project, entries, snapshot)]
    : [];
  const otherTasks = tasks.filter(({ key }) => !repair || key !== keyOf(REPAIR));
  const taskNeeds = [...listed, ...stalledTaskNeeds(otherTasks, entries, listed)];
  return {
    needs: [
      ...readErrors,
      ...lastRunNeeds(state, active),
      ...(outage ? [outageNeed(project, outage)] : []),
      ...(missed?.setUpHere ? [missedRunsNeed(project, missed)] : []),
      ...(state.hold && open.some((task) => task.state === "ready") ? [PAUSED_NEED] : []),
      ...(repair ? withRepairFirst(taskNeeds, repair) : taskNeeds),
    ],
    running: Object.entries(state.open)
      .filter(([, { worker }]) => (worker ? workers?.some((name) => name === worker) : active))
      .map(([id, { task, phase = "plan", at, costUsd, worker }]) => ({
        id,
        task: task.title,
        phase,
        since: at,
        costUsd,
        worker,
      })),
    workers,
    active,
    landed: state.recent.filter(({ outcome }) => outcome === "landed").reverse(),
    alreadyDone: state.recent.filter(({ outcome, notWorthDoing }) => outcome === "nothing" && !notWorthDoing).reverse(),
    flaky: project.config.gates.flatMap(({ name: gate }) => {
      const flakes = flakesOf(state, gate);
      return flakes.slice(-1).map(({ at }) => ({ gate, times: flakes.length, lastAt: at }));
    }),
    waiting: tasks.filter(({ countedElsewhere }) => !countedElsewhere).length,
    tasks: tasks.map(({ title, state: outlook, reason }) => ({ task: title, state: outlook, reason })),
    hints: project.config.queue ? [] : stackHints(tasks),
    entries,
    spend: {
      dayUsd: spentToday(state),
      dayLimitUsd: limits.usdPerDay,
      lastRunUsd: state.lastRun?.costUsd ?? 0,
      runLimitUsd: limits.usdPerRun,
    },
    quota,
    extraUsage: (state.quota?.extraUsage ?? false) && (quota.length > 0 || isWithin24Hours(state.quota?.at)),
    pause,
    missedRunCount: missed?.missed ?? 0,
    lastRunAt: state.lastRun?.at,
    nextRunAt: schedule === undefined ? undefined : timetable(schedule, timezone).next(1)[0],
  };
}

function stackHints(tasks: Outlook[]): string[] {
  const waiting = tasks.filter(({ setting }) => setting === "stack").length;
  if (waiting === 0) return [];
  const fact = `${count(waiting, "task waits", "tasks wait")} only for an open proposal`;
  return [`${fact}. Set stack: true in ${CONFIG_FILE} to have loop build on it before you merge.`];
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

function reportEntry(entry: Entry, { checks }: RunState): EntryReport {
  const fixedState = stateWithoutChecks(entry);
  const last = fixedState ? undefined : checks[entry.id];
  const isInvalid = entry.ambiguous || entry.checks.some(({ kind }) => kind === "invalid");
  return {
    entry,
    state: fixedState ?? (isInvalid ? "error" : ((last?.state ?? "waiting") as EntryState)),
    results: last?.checks ?? [],
  };
}

/** The open tasks that are not running. Off-limits, held and proposed ones do not count as waiting. */
async function openTasks(
  project: Project,
  snapshot: Snapshot,
  active: boolean,
): Promise<(Outlook & WaitingTask & { countedElsewhere: boolean })[]> {
  const tasks = tasksIn(project.journal);
  const busy = active ? Object.values(tasks.open).map(({ key }) => key) : [];
  const items = agenda(tasks, snapshot, { issues: stoppedIssues(project), goal: project.config.goal });
  const factsOf = factsBeforeStart(project, snapshot, items, { offline: true });
  const rows = [];
  for (const item of items.filter(({ task }) => !busy.includes(task.key))) {
    const { state } = item.record;
    const isHeld = state.name === "proposed" || holdOf(state) !== undefined;
    const { issue } = item.task;
    const isDroppedIssue = issue !== undefined && isDropped(state) && !item.blocker;
    const outlook = isDroppedIssue ? droppedIssue(issue) : outlookOf(item, await factsOf(item), rulesOf(project));
    rows.push({
      key: item.task.key,
      title: fullTitle(item.task),
      ...outlook,
      countedElsewhere: isHeld || item.blocker !== undefined,
    });
  }
  return rows;
}

/** `--task` would build the title without the issue's text, so the remedy is on GitHub. */
function droppedIssue(issue: number): Outlook {
  return {
    state: "waiting",
    reason: "was dropped, or its pull request was closed. Close the issue; or, to have it built again, edit its text",
    until: { on: "owner", command: `gh issue close ${issue}` },
  };
}
