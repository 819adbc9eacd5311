import type { Project } from "../project/project.ts";
import { git } from "../git/git.ts";
import { describeProblem, settledState, type Entry, type EntryState } from "../interventions/entry.ts";
import { activePause, spentToday } from "../journal/budget.ts";
import type { CheckResult, EventOf, Pause } from "../journal/events.ts";
import type { State } from "../journal/state.ts";
import { timetable } from "../schedule/timetable.ts";
import { codeOf, messageOf } from "../text/errors.ts";
import { clip, oneLine } from "../text/text.ts";
import { agenda } from "../tasks/agenda.ts";
import { isFinished, previewSettled } from "../tasks/settle.ts";
import type { View } from "../tasks/view.ts";
import { driftOf } from "../interventions/drift.ts";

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
    waiting: view
      ? agenda(project, view).filter(
          ({ blocker, record }) => !blocker && !/held|proposed/.test(record?.last?.outcome ?? ""),
        ).length
      : 0,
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

/** Deleting its branch is how a person dismisses held or proposed work. */
async function waitingWork({ root, journal, config }: Project, view: View): Promise<Need[]> {
  const branches = new Set(
    (await git(root, ["for-each-ref", "--format=%(refname:lstrip=2)", "refs/heads/loop/"])).split("\n"),
  );
  return Object.values(journal.state().tasks).flatMap((record): Need[] => {
    const { task, last } = record;
    if (!last || isFinished(record, view) || !(last.worker ?? branches.has(last.branch ?? ""))) return [];
    const about = { title: task.title, reason: last.reason };
    if (last.outcome === "held") return [{ kind: "held", ...about, command: `loop land ${last.iteration}` }];
    const merge = config.land === "pr" ? `gh pr view ${last.branch}` : `git merge ${last.branch}`;
    return last.outcome === "proposed" ? [{ kind: "proposed", ...about, command: merge }] : [];
  });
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
