import { describeProblem } from "../../interventions/parse/entry.ts";
import { evaluateEntries } from "../../interventions/store/evaluate-entries.ts";
import { activePause, describePause } from "../../model/journal/budget.ts";
import type { Project } from "../../project/project.ts";
import { requireRules } from "../../agent/rules/rules.ts";
import { agenda } from "../../tasks/sources/agenda.ts";
import { factsBeforeStart, rulesOf } from "../../tasks/reconcile/facts.ts";
import { currentOutage } from "../../tasks/reconcile/outage.ts";
import { outlookOf, type Outlook } from "../../tasks/reconcile/outlook.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { explainBacklog, type ExplainedLine } from "../../tasks/sources/explain-backlog.ts";
import { fullTitle } from "../../tasks/state/task.ts";
import { fetchIssues } from "./startup.ts";
import { goalToIdeate } from "./ideation.ts";
import { preflight } from "./preflight.ts";
import type { RunOptions } from "./main-loop.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";

interface RunPreview {
  next: { task: string; source: string; state: Outlook["state"]; reason: string; verify?: string[] }[];
  notes: string[];
  backlog: ExplainedLine[];
}

/** What a run would do. It evaluates the triggers, and starts and records nothing. */
export async function previewRun(project: Project, { asked, only }: RunOptions): Promise<RunPreview> {
  await preflight(project);
  const snapshot = await readSnapshot(project);
  for (const { entry, state } of await evaluateEntries(project, snapshot.log, true)) {
    if (state === "ready")
      entry.cleared = {
        date: "now",
        context: "",
        actor: "loop",
        action: "",
        reopen: true,
        allow: [],
        token: entry.id,
        aliases: [],
        order: Number.MAX_SAFE_INTEGER,
      };
  }

  const warnings: string[] = [];
  const issues = await fetchIssues({
    project,
    shownNotices: new Set(),
    emit: (event) => event.type === "notice" && warnings.push(event.text),
  });
  const next: RunPreview["next"] = [];
  const items = agenda(tasksIn(project.journal), snapshot, { first: asked, issues, goal: project.config.goal });
  const factsOf = factsBeforeStart(project, snapshot, items, {
    requested: asked && snapshot.titles.keyFor(asked.title),
  });
  for (const item of items.slice(0, only ? 1 : undefined)) {
    const { state, reason } = outlookOf(item, await factsOf(item), rulesOf(project));
    next.push({ task: fullTitle(item.task), source: item.task.source, state, reason, verify: item.task.verify });
  }
  const pause = activePause(project.journal.state());
  const wouldIdeate = !only && next.every(({ state }) => state !== "ready") && (await goalToIdeate(project, snapshot));
  const explained = explainBacklog(project, snapshot.backlog);
  const outage = currentOutage(project);
  const notes = [
    ...(outage ? [`No task starts until the gates pass. At the last run, ${outage.reason}.`] : []),
    ...explained.problems.map(describeProblem),
    ...requireRules(project.root),
    ...warnings,
    ...snapshot.log.problems.map(describeProblem),
    ...(wouldIdeate ? ["A session would propose tasks for the goal."] : []),
    ...(pause ? [`The loop is ${describePause(pause, project.config.timezone)}.`] : []),
  ];
  return { next, notes, backlog: explained.lines };
}
