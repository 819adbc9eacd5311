import type { Ending, Outcome, RecordedEvent } from "../../model/journal/events.ts";
import { parseClosingMessage } from "../../agent/session/closing-message.ts";
import { describeEvidence } from "../../verify/gates/describe-evidence.ts";
import { fullTitle } from "../../tasks/state/task.ts";
import { clip, count, indent, oneLine, usd } from "../../lib/text/text.ts";
import { formatDuration } from "../../lib/text/time.ts";
import type { Tone } from "./print.ts";

export interface EventLine {
  text: string;
  tone: Tone;
}

export const OUTCOME_TONES: Record<Outcome, Tone> = {
  landed: "good",
  proposed: "good",
  split: "good",
  nothing: "dim",
  blocked: "dim",
  held: "warn",
  escalated: "warn",
  interrupted: "warn",
  failed: "bad",
};

export const NOTHING_IS_BUILT = "its box is deleted or set aside, so nothing is built";

const SOURCE_LABELS = {
  flag: "--task",
  entry: "reopened",
  backlog: "backlog",
  issue: "issue",
  idea: "idea",
  repair: "repair",
};

/** An event as a person reads it, live or afterwards. `full` adds whole gate output and tool results. */
export function linesFor(event: RecordedEvent, full = false): EventLine[] {
  const line = (tone: Tone, text: string): EventLine[] => [{ tone, text }];
  switch (event.type) {
    case "notice":
      return event.level === "warning" ? line("warn", `warning: ${event.text}`) : line("dim", event.text);
    case "log.proposed":
      return line("dim", `the log's new sections wait on ${event.url}`);
    case "pull.answered":
      return line("warn", `${fullTitle(event.task)}: ${event.fault?.reason ?? "the base of its proposal has changed"}`);
    case "entry.cleared":
      if (event.withdrawn) return line("plain", `cleared ${event.entry}; ${NOTHING_IS_BUILT}`);
      return line("good", `cleared ${event.entry}${event.reopened ? "; the task is reopened" : ""}`);
    case "entry.checked":
      return event.checks.flatMap(({ error, kind, detail }) =>
        error ? line("warn", `warning: ${event.entry}: ${kind} check: ${detail}`) : [],
      );
    case "ideated":
      return event.ideas.length > 0
        ? event.ideas.flatMap(({ title }) => line("plain", `    idea: ${title}`))
        : line("dim", "    no new ideas");
    case "iteration.started":
      return line(
        "strong",
        `▶ ${fullTitle(event.task)} (${SOURCE_LABELS[event.task.source]}, ${event.iteration}${event.worker ? `, on ${event.worker}` : ""})`,
      );
    case "phase.started":
      return line("strong", `  ${event.phase}`);
    case "planned":
      return [
        ...event.plan.steps.flatMap((step, at) => line("plain", `    ${at + 1}. ${step}`)),
        ...(event.plan.assumed ?? []).flatMap((choice) => line("plain", `    assumed: ${choice}`)),
        ...(full ? event.plan.acceptance : []).flatMap((criterion) => line("dim", `    accept if: ${criterion}`)),
        ...(full && event.plan.note ? line("dim", `    note: ${oneLine(event.plan.note)}`) : []),
      ];
    case "agent.said": {
      const words = oneLine(parseClosingMessage(event.text).words);
      return words === "" ? [] : line("dim", `    “${clip(words, full ? 1000 : 160)}”`);
    }
    case "tool.started":
      return line("dim", `    ${event.tool} ${clip(event.input, full ? 300 : 120)}`);
    case "tool.ended":
      return full && (event.tool === "Bash" || !event.ok) && event.output
        ? line(event.ok ? "dim" : "bad", `      → ${event.output}`)
        : [];
    case "hook.refused":
      return line("warn", `    ${event.hook} refused: ${event.reason}`);
    case "gate.ended": {
      const name = `${event.iteration ? "    " : ""}${event.passed ? "✓" : "✗"} ${event.gate} (${event.where}, ${formatDuration(event.ms)}${event.tests === undefined ? "" : `, ${count(event.tests, "test")}`}${event.timedOut ? ", timed out" : ""})`;
      return [
        ...line(event.passed ? "good" : "bad", name),
        ...(full && event.output ? line("plain", indent(event.output, "      ")) : []),
      ];
    }
    case "session.ended":
      return line("dim", `    ${formatDuration(event.ms)}, ${event.estimated ? "about " : ""}${usd(event.costUsd)}`);
    case "committed":
      return line("dim", `    ${event.work.commit.slice(0, 10)}${event.work.complete ? "" : " (unfinished)"}`);
    case "gate.flaked":
      return line(
        "warn",
        `${event.iteration ? "    " : ""}${event.gate} is flaky: it failed, and passed when run again`,
      );
    case "weighed":
      return describeEvidence(event.evidence).flatMap((sentence) => line("plain", `    ${sentence}`));
    case "claimed":
      return line(
        "plain",
        `    said to be done already${event.note && `: ${clip(oneLine(event.note), full ? 1000 : 200)}`}`,
      );
    case "question.withdrawn":
      return line("dim", "    no entry is written for its question: the red gates were no fault of its work");
    case "revised":
      return line("warn", `  sent back to be mended: ${clip(event.reason ?? event.cause, full ? 1000 : 200)}`);
    case "reviewed":
      return line(
        event.approve ? "good" : "bad",
        `    ${event.approve ? "approved" : "refused"}: ${clip(oneLine(event.reason), full ? 4000 : 200)}`,
      );
    case "iteration.ended":
      return [
        ...line(
          OUTCOME_TONES[event.outcome],
          `■ ${event.outcome}: ${event.title} — ${event.reason} (${formatDuration(event.ms)}, ${usd(event.costUsd)})`,
        ),
        ...(event.parts ?? []).flatMap((title, at) => line("plain", `  ${at + 1}. ${title}`)),
        ...(event.branch && event.outcome !== "proposed" ? line("dim", `  the work is kept on ${event.branch}`) : []),
        ...(event.outcome === "escalated" ? line("dim", `  logged as ${event.entry}; ${howToResume(event)}`) : []),
        ...(event.waitsFor === "person" ? line("dim", `  to accept it: loop land ${event.iteration}`) : []),
      ];
    default:
      return [];
  }
}

export function summarizeOutcomes(outcomes: Outcome[]): string {
  const kinds = [...new Set(outcomes)].map(
    (outcome) => `${outcomes.filter((other) => other === outcome).length} ${outcome}`,
  );
  return `${count(outcomes.length, "iteration")}: ${kinds.join(", ")}`;
}

/** Tells the user how an escalated task gets back to the agent. */
export function howToResume({ entry, pinned }: Pick<Ending, "entry" | "pinned">): string {
  return pinned
    ? `it comes back by itself once this passes: ${pinned}`
    : `when it is dealt with: loop resolve ${entry} --action "your answer"`;
}
