import { driftOf } from "../interventions/drift.ts";
import { describeProblem, settledState, type Entry, type EntryState } from "../interventions/entry.ts";
import { activePause, spentToday } from "../journal/budget.ts";
import type { CheckResult, EventOf, Pause } from "../journal/events.ts";
import type { State } from "../journal/state.ts";
import { keptBranchTip } from "../project/kept.ts";
import type { Project } from "../project/project.ts";
import { timetable } from "../schedule/timetable.ts";
import { agenda, isFinished } from "../tasks/agenda.ts";
import { factsBeforeStart, outlookOf, rulesOf, type Outlook } from "../tasks/facts.ts";
import { tasksIn } from "../tasks/records.ts";
import { previewSettled } from "../tasks/settle.ts";
import { holdOn, workOf } from "../tasks/state.ts";
import type { View } from "../tasks/view.ts";
import { codeOf, messageOf } from "../text/errors.ts";
import { clip, oneLine } from "../text/text.ts";

export interface Need {
  kind: "stopped" | "escalated" | "held" | "proposed" | "broken" | "stale" | "log";
  title: string;
  reason: string;
  /** The command that deals with it. */
  command: string;
}

export interface EntryReport {
  entry: Entry;
  state: EntryState;
  /** As of the last evaluation; status evaluates nothing itself. */
  results: CheckResult[];
}

export interface Status {
  needs: Need[];
  running: { id: string; task: string; phase: string; since: number; costUsd: number; worker?: string }[];
  /** Undefined without a queue. */
  workers: string[] | undefined;
  /** Is a run in progress, with or without an iteration? */
  active: boolean;
  landed: EventOf<"iteration.ended">[];
  waiting: number;
  /** Every open task that is not running, with what it waits for. */
  tasks: (Outlook & { task: string })[];
  entries: EntryReport[];
  spend: { dayUsd: number; dayLimitUsd: number; lastRunUsd: number; runLimitUsd: number };
  pause: Pause | undefined;
  lastRunAt: number | undefined;
  nextTickAt: number | undefined;
}

/** The state of things, from the journal and people's files. It evaluates no check. */
export async function gatherStatus(project: Project): Promise<Status> {
  const { limits, schedule, timezone } = project.config;
  const unreadable: Need[] = [];
  const workers =
    project.config.queue &&
    (await (await import("../queue/share.ts")).lookAtQueue(project).catch((error: unknown) => {
      unreadable.push({
        kind: "stopped",
        title: "The queue is out of reach",
        reason: oneLine(messageOf(error)),
        command: "loop doctor",
      });
      return [];
    }));
  const state = project.journal.state();
  const view = await previewSettled(project).catch((error: unknown) => {
    unreadable.push({
      kind: "log",
      title: "The loop cannot start",
      reason: oneLine(messageOf(error)),
      command: "loop doctor",
    });
    return undefined;
  });
  const entries = (view?.log.entries ?? []).map((entry) => reportEntry(entry, state));
  const active = Object.values(state.runs).some(({ pid }) => isAlive(pid));
  const pause = activePause(state);
  const tasks = view ? await openTasks(project, view, active) : [];
  return {
    needs: [
      ...unreadable,
      ...stops(state, active),
      ...(view ? [...(await waitingWork(project, view)), ...entryNeeds(entries, view, state)] : []),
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
    waiting: tasks.filter(({ countedElsewhere }) => !countedElsewhere).length,
    tasks: tasks.map(({ task, state: outlook, reason }) => ({ task, state: outlook, reason })),
    entries,
    spend: {
      dayUsd: spentToday(state),
      dayLimitUsd: limits.usdPerDay,
      lastRunUsd: state.lastRun?.costUsd ?? 0,
      runLimitUsd: limits.usdPerRun,
    },
    pause,
    lastRunAt: state.lastRun?.at,
    nextTickAt: schedule === undefined ? undefined : timetable(schedule, timezone).next(1)[0],
  };
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

function reportEntry(entry: Entry, { checks }: State): EntryReport {
  const settled = settledState(entry);
  const last = settled ? undefined : checks[entry.id];
  const unsound = entry.ambiguous || entry.checks.some(({ kind }) => kind === "invalid");
  return {
    entry,
    state: settled ?? (unsound ? "error" : ((last?.state ?? "waiting") as EntryState)),
    results: last?.checks ?? [],
  };
}

function stops({ lastRun, runs }: State, active: boolean): Need[] {
  if (active) return [];
  if (Object.keys(runs).length > 0)
    return [
      { kind: "stopped", title: "The last run died", reason: "the next one picks up its work", command: "loop run" },
    ];
  return lastRun?.exitCode === 2
    ? [{ kind: "stopped", title: "The last run stopped on an error", reason: lastRun.reason, command: "loop doctor" }]
    : [];
}

/** Those that are off-limits, held or proposed are counted elsewhere. */
async function openTasks(
  project: Project,
  view: View,
  active: boolean,
): Promise<(Outlook & { task: string; countedElsewhere: boolean })[]> {
  const tasks = tasksIn(project.journal);
  const busy = active ? Object.values(tasks.open).map(({ key }) => key) : [];
  const items = agenda(tasks, view, { goal: project.config.goal });
  const factsOf = factsBeforeStart(project, view, items, { offline: true });
  const rows = [];
  for (const item of items.filter(({ task }) => !busy.includes(task.key))) {
    const { state } = item.record;
    const isHeld = state.name === "proposed" || holdOn(state) !== undefined;
    const outlook = outlookOf(item, await factsOf(item), rulesOf(project));
    rows.push({ task: item.task.title, ...outlook, countedElsewhere: isHeld || item.blocker !== undefined });
  }
  return rows;
}

/** Deleting its branch is how a person dismisses held or proposed work. */
async function waitingWork(project: Project, view: View): Promise<Need[]> {
  const needs: Need[] = [];
  for (const record of Object.values(tasksIn(project.journal).records)) {
    const { task, state } = record;
    if (isFinished(record, view.history)) continue;
    const { title } = task;
    if (state.name === "proposed" && (await keptBranchTip(project, state.branch))) {
      const command = `${project.config.land === "pr" ? "gh pr view" : "git merge"} ${state.branch}`;
      needs.push({ kind: "proposed", title, reason: state.reason, command });
    }
    const work = workOf(state);
    const hold = holdOn(state);
    if (hold && work && (await keptBranchTip(project, work.branch)))
      needs.push({ kind: "held", title, reason: hold.reason, command: `loop land ${hold.iteration}` });
  }
  return needs;
}

function entryNeeds(entries: EntryReport[], { log }: View, journal: State): Need[] {
  const needs = entries.flatMap(({ entry, state, results }): Need[] => {
    const { title, id } = entry;
    const drift = driftOf(entry, state, journal);
    const broken = results.find(({ error }) => error);
    if (broken)
      return [
        {
          kind: "broken",
          title,
          reason: `${broken.kind} check: ${broken.detail}`,
          command: `loop amend ${id} --check "…"`,
        },
      ];
    if (!drift) return [];
    const escalated = state === "unpinned" && entry.actor === "loop";
    const reason = escalated
      ? [entry.context, entry.action, ...entry.proposed.map((check) => `proposed check: ${check}`)].join("; ")
      : drift.text;
    return [
      { kind: escalated ? "escalated" : "stale", title, reason: clip(oneLine(reason), 400), command: drift.command },
    ];
  });
  const faults = log.problems.map((problem): Need => ({
    kind: "log",
    title: "The log has a fault",
    reason: describeProblem(problem),
    command: "loop lint",
  }));
  return [
    ...needs.filter(({ kind }) => kind !== "stale"),
    ...faults.slice(0, 3),
    ...needs.filter(({ kind }) => kind === "stale"),
  ];
}
