import type { Project } from "../project/project.ts";
import { describeProblem } from "../interventions/entry.ts";
import { activePause, describePause } from "../journal/budget.ts";
import { agenda } from "../tasks/agenda.ts";
import { previewSettled } from "../tasks/settle.ts";
import { reviewEntries } from "../interventions/review.ts";
import { fetchIssues } from "./boot.ts";
import { goalToIdeate, waitsForOthers, whyWaiting } from "./pick.ts";
import { preflight } from "./preflight.ts";
import type { Orders } from "./work.ts";

export interface Forecast {
  next: { task: string; source: string; state: "ready" | "blocked" | "waiting"; reason: string }[];
  notes: string[];
}

/** What a run would do. It evaluates the triggers, and starts and records nothing. */
export async function forecast(project: Project, { asked, only }: Orders): Promise<Forecast> {
  await preflight(project);
  const view = await previewSettled(project);
  for (const { entry, state } of await reviewEntries(project, view.log)) {
    if (state === "ready")
      entry.cleared = { date: "now", action: "", reopen: true, token: entry.id, order: Number.MAX_SAFE_INTEGER };
  }

  const warnings: string[] = [];
  const issues = await fetchIssues({
    project,
    said: new Set(),
    emit: (event) => event.type === "notice" && warnings.push(event.text),
  });
  const next: Forecast["next"] = [];
  const items = agenda(project, view, asked && [asked], issues);
  const unmetOrder = waitsForOthers(view, items);
  for (const item of items.slice(0, only ? 1 : undefined)) {
    const reason = item.blocker
      ? `off-limits under ${item.blocker.id}`
      : (unmetOrder(item.task) ?? (await whyWaiting(project, view, item)));
    next.push({
      task: item.task.title,
      source: item.task.source,
      state: item.blocker ? "blocked" : reason ? "waiting" : "ready",
      reason: reason ?? "",
    });
  }
  const pause = activePause(project.journal.state());
  const ideates = !only && next.every(({ state }) => state !== "ready") && goalToIdeate(project, view);
  const notes = [
    ...warnings,
    ...view.log.problems.map(describeProblem),
    ...(ideates ? ["A session would propose tasks for the goal."] : []),
    ...(pause ? [`The loop is ${describePause(pause, project.config.timezone)}.`] : []),
  ];
  return { next, notes };
}
