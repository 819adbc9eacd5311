import type { Config, SessionPhase } from "../config/schema.ts";
import type { Log } from "../interventions/entry.ts";
import { offLimits } from "../interventions/off-limits.ts";
import type { Ending } from "../journal/events.ts";
import type { Plan } from "../journal/values.ts";
import { OFF_LIMITS_FILE } from "../session/brief.ts";
import type { Task } from "../tasks/task.ts";
import { bullets, clip, fenced, oneLine, paragraphs, type Part } from "../text/text.ts";

export function section(title: string, ...parts: Part[]): Part {
  const body = paragraphs(...parts);
  return body !== "" && `## ${title}\n${body}`;
}

export function opening(phase: SessionPhase, task?: Task): string {
  return `Loop phase: ${phase}${task ? `\nTask: ${task.title}` : ""}`;
}

export function taskDetail({ detail, context }: Task): string {
  return paragraphs(
    section("The task in detail", detail !== "" && fenced(detail)),
    section("What the loop knows of it", context && fenced(context)),
  );
}

export function planText({ steps, acceptance }: Plan): string {
  return paragraphs(
    section("Plan", steps.map((step, at) => `${at + 1}. ${oneLine(step)}`).join("\n")),
    section("Acceptance criteria", bullets(acceptance)),
  );
}

export function gateList({ gates }: Config): string {
  return bullets(gates.map(({ name, run, slow }) => `${name}: ${run}${slow ? " (slow)" : ""}`));
}

export function protectedPaths({ protect }: Config, { allow = [] }: Task): string {
  const always = "loop.config.ts, docs/backlog.md, docs/human-intervention.md, .claude/, CI workflows, .env files";
  const allowed = allow.length > 0 ? ` For this task, a person has allowed changes to: ${allow.join(", ")}.` : "";
  return `These paths cannot be changed: ${[always, ...protect].join(", ")}.${allowed}`;
}

export function offLimitsSection(log: Log, topic: string, instruction: string, maxChars?: number): Part {
  const list = offLimits(log, topic, OFF_LIMITS_FILE, maxChars);
  return (
    list && section("Off-limits", `People have reserved this work until its conditions are met. ${instruction}`, list)
  );
}

export function lastFailure(failure: Ending | undefined, canRunGit: boolean): Part {
  return (
    failure &&
    section(
      "Why the last attempt failed",
      `${failure.reason}. None of that attempt is in this folder. Deal with the cause; do not repeat it.`,
      failure.detail && clip(failure.detail, 8000),
      canRunGit &&
        failure.commit &&
        `\`git show ${failure.commit.slice(0, 12)}\` shows that attempt, if parts are worth keeping.`,
    )
  );
}

/** The gist of a task, short enough for a hook to deliver whole. */
export function reminder(phase: SessionPhase, task: Task, log: Log, plan?: Plan): string {
  return paragraphs(
    `This is the ${phase} phase of an unattended loop. The task: ${task.title}`,
    clip(task.detail, 1500),
    plan && clip(planText(plan), 3500),
    offLimitsSection(log, task.title, "Do none of it, and leave its paths alone.", 3000),
  );
}
