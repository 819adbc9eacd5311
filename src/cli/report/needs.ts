import { pathPolicy, type Policy } from "../../verify/integrity/protected-paths.ts";
import { suggestedAmendCommand, whyStuck } from "../../interventions/parse/stuck-entries.ts";
import { describeProblem, type Entry, type EntryState } from "../../interventions/parse/entry.ts";
import type { CheckResult } from "../../model/journal/events.ts";
import type { RunState } from "../../model/journal/run-state.ts";
import { keptBranchTip } from "../../project/branch/kept-branches.ts";
import { cronLog, type Project } from "../../project/project.ts";
import type { MissedRuns } from "../../engine/schedule/missed-runs.ts";
import { isEnvFile } from "../../lib/secrets/env-files.ts";
import { stoppedTasks } from "../../tasks/owner/stopped-tasks.ts";
import type { Outage } from "../../tasks/reconcile/outage.ts";
import { requestCommand } from "../../tasks/state/obstacle.ts";
import { waitsForInstall } from "../../tasks/state/record.ts";
import { REPAIR } from "../../tasks/state/task.ts";
import { holdOf } from "../../tasks/state/state.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { wallClock } from "../../lib/text/time.ts";
import { describeCheck } from "../../interventions/checks/describe.ts";
import { reviewCommand } from "../../tasks/reconcile/pull-requests.ts";
import type { OpenTask } from "../../tasks/reconcile/stalls.ts";
import { branchesToWithdraw } from "../../tasks/reconcile/stack/read-stacks.ts";
import { listFacts } from "../../tasks/reconcile/facts.ts";

/* What waits for a person, each with the command that deals with it. */

export interface Need {
  kind: "stopped" | "escalated" | "held" | "proposed" | "broken" | "stale" | "log" | "stalled";
  /** The key of its task, or the id of its entry. */
  about?: string;
  title: string;
  reason: string;
  /** The command that deals with it. */
  command: string;
  /** Alternatives to `command`. */
  otherwise?: string[];
}

export interface EntryReport {
  entry: Entry;
  state: EntryState;
  /** As of the last evaluation; status evaluates nothing itself. */
  results: CheckResult[];
}

export function lastRunNeeds({ lastRun, runs }: RunState, active: boolean): Need[] {
  if (active) return [];
  if (Object.keys(runs).length > 0)
    return [
      { kind: "stopped", title: "The last run died", reason: "the next one picks up its work", command: "loop run" },
    ];
  if (lastRun?.exitCode !== 2) return [];
  // Nobody may have seen the run's output, and `doctor` cannot find every fault (a billing error, for one).
  const reason = oneLine(`${lastRun.reason} ${lastRun.remedy ?? ""}`);
  return [{ kind: "stopped", title: "The last run stopped on an error", reason, command: "loop doctor" }];
}

export const PAUSED_NEED: Need = {
  kind: "stalled",
  title: "The loop is paused",
  reason: "tasks are ready, and none starts until you resume it",
  command: "loop resume",
};

export function outageNeed({ config }: Project, { reason, until, output }: Outage): Need {
  const repair = `From ${wallClock(until, config.timezone)} one repair is tried`;
  return {
    kind: "stopped",
    title: "Nothing starts while the gates are red",
    reason: `${reason}. ${repair}${output ? `. Last output: ${oneLine(output)}` : ""}`,
    command: "loop run",
    otherwise: [requestCommand(REPAIR.title)],
  };
}

export function missedRunsNeed(project: Project, { since }: MissedRuns): Need {
  return {
    kind: "stopped",
    title: "Scheduled runs have stopped coming",
    reason: `no run since ${wallClock(since, project.config.timezone)}. Was the machine off, or has Node or loop moved? See ${cronLog(project)}`,
    command: "loop schedule",
  };
}

/** Held and proposed work. Work whose branch a person has deleted counts as dismissed. */
export async function waitingWorkNeeds(project: Project, snapshot: Snapshot, open: OpenTask[]): Promise<Need[]> {
  const waits = new Map(open.map(({ key, until }) => [key, until]));
  const unfit = await branchesToWithdraw(project, snapshot);
  const needs: Need[] = [];
  for (const { record, title, iteration, branch } of stoppedTasks(project, snapshot)) {
    const { task, state } = record;
    if (branch === undefined || !(await keptBranchTip(project, branch))) continue;
    const otherwise = [`loop revise ${iteration ?? task.id} "what must change"`, `loop drop ${iteration ?? task.id}`];
    const need = { about: task.key, title, otherwise };
    const hold = holdOf(state);
    // Held work whose text has changed is revised by the next run.
    if (hold && !listFacts(snapshot, record).reworded) {
      const until = waits.get(task.key);
      const usual = waitsForInstall(record) ? "loop run" : `loop land ${hold.iteration}`;
      const command = until?.on === "owner" ? until.command : usual;
      needs.push({ kind: "held", ...need, reason: hold.reason, command });
    }
    if (state.name === "proposed" && !unfit.includes(branch))
      needs.push({ kind: "proposed", ...need, reason: state.reason, command: reviewCommand(project, branch) });
  }
  return needs;
}

export function entryNeeds(project: Project, entries: EntryReport[], { log, isWithdrawn }: Snapshot): Need[] {
  const journal = project.journal.state();
  const needsOf = ({ entry, state, results }: EntryReport): Need[] => {
    const { title, id } = entry;
    const stuck = whyStuck(entry, state, journal);
    const broken = results.find(({ error }) => error);
    if (broken)
      return [
        {
          kind: "broken",
          title,
          reason: `${broken.kind} check: ${broken.detail}`,
          command: suggestedAmendCommand(entry) ?? `loop amend ${id} --check "…"`,
        },
      ];
    const waitsOnAgentsCheck = state === "waiting" && entry.actor === "loop" && !entry.amended && !stuck;
    if (waitsOnAgentsCheck) {
      const pinned = entry.checks.map(
        (check, at) => `${describeCheck(check)}${results[at] ? ` (${results[at].detail})` : ""}`,
      );
      const reason = oneLine(
        `${entry.context}; ${entry.action}. It comes back by itself once this passes: ${pinned.join(", ")}`,
      );
      // An entry that waits only for a date needs nothing from a person.
      return entry.checks.every(({ kind }) => kind === "date")
        ? []
        : [{ kind: "escalated", title, reason, command: "loop triggers" }];
    }
    if (!stuck) return [];
    if (state === "unpinned" && entry.actor === "loop") return [escalationNeed(entry, pathPolicy(project, log))];
    return [{ kind: "stale", title, reason: clip(oneLine(stuck.text), 400), command: stuck.command }];
  };
  const needs = entries
    .filter(({ entry }) => !entry.cleared && !isWithdrawn(entry))
    .flatMap((report) => needsOf(report).map((need) => ({ ...need, about: report.entry.id })));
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

/** The agent's full question. If it names protected paths, the suggested command allows them. */
function escalationNeed({ id, title, context, action, proposed }: Entry, policy: Policy): Need {
  const reason = oneLine([context, action, ...proposed.map((check) => `proposed check: ${check}`)].join("; "));
  const mentionedPaths = new Set(`${context} ${action}`.match(/[\w./-]*\w/g));
  // A key in an env file is for the owner to put there.
  const pathsToAllow = [...mentionedPaths].filter((path) => policy.protection(path)?.grantable && !isEnvFile(path));
  const answer = `loop resolve ${id} --action "your answer"`;
  const specificCommands = [
    ...(proposed.length > 0 ? [`loop amend ${id} --accept`] : []),
    ...(pathsToAllow.length > 0
      ? [`loop resolve ${id} ${pathsToAllow.map((path) => `--allow ${path}`).join(" ")}`]
      : []),
  ];
  const [command = answer] = specificCommands;
  const otherwise = [...specificCommands, answer].slice(1);
  return { kind: "escalated", title, reason, command, otherwise };
}
