import { html } from "hono/html";
import { describeEvidence } from "../../../verify/gates/describe-evidence.ts";
import { fullTitle } from "../../../tasks/state/task.ts";
import { clip, count, printable, usd } from "../../../lib/text/text.ts";
import { formatDuration, wallClock } from "../../../lib/text/time.ts";
import { describeCheck } from "../../../interventions/checks/describe.ts";
import type { IterationSummary } from "../iteration-summary.ts";
import { linesFor, OUTCOME_TONES } from "../event-lines.ts";
import type { EntryReport, Need } from "../needs.ts";
import { STATE_TONES } from "../print.ts";
import type { ShownChange } from "./changes.ts";
import type { Html } from "./charts.ts";

/* The `html` tag escapes every value, so other people's text stays text. */

const MAX_LINES = 300;
const MAX_FILES = 50;

export function needRow({ kind, title, reason, command, otherwise = [] }: Need): Html {
  return html`<li class="need">
    <span class="pill ${kind === "broken" || kind === "stopped" ? "bad" : "warn"}">${kind}</span>
    <div>
      <b>${title}</b>
      <p class="muted">${reason}</p>
      <code>${command}</code>
      ${otherwise.map((other) => html`<span class="muted">or</span> <code>${other}</code> `)}
    </div>
  </li>`;
}

export function iterationRow(
  { started, ended, phases, events }: IterationSummary,
  change: ShownChange | undefined,
  running: boolean,
  zone?: string,
): Html {
  const all = events.slice(1).flatMap((event) => linesFor(event, true));
  const omission = { tone: "dim", text: `  … \`loop logs ${started.iteration}\` has the rest …` };
  const lines = all.length > MAX_LINES ? [...all.slice(0, MAX_LINES / 2), omission, ...all.slice(-MAX_LINES / 2)] : all;
  const ms = phases.reduce((sum, phase) => sum + phase.ms, 0);
  const cost = phases.reduce((sum, phase) => sum + phase.costUsd, 0);
  const revisions = events.flatMap((event) => (event.type === "revised" ? [event.reason ?? event.cause] : []));
  const label = ended?.outcome ?? (running ? `${phases.at(-1)?.phase ?? "starting"}…` : "died");
  return html`<details id="i-${started.iteration}">
    <summary>
      <span class="pill ${ended ? OUTCOME_TONES[ended.outcome] : running ? "live" : "bad"}">${label}</span>
      <b>${fullTitle(started.task)}</b>
      <svg
        class="phases"
        viewBox="0 0 ${Math.max(ms, 1)} 1"
        preserveAspectRatio="none"
        role="img"
        aria-label="${phases.map(({ phase }) => phase).join(", ")}"
      >
        ${phases.map(({ phase, at, ms: length }) => html`<rect class="${phase}" x="${at - (phases[0]?.at ?? 0)}" width="${length}" height="1"><title>${phase}</title></rect>`)}
      </svg>
      <span class="muted meta"
        >${wallClock(started.at, zone).slice(5, -3)} · ${formatDuration(ms)} ·
        ${usd(cost)}${revisions.length > 0 ? ` · ${count(revisions.length, "revision")}` : ""}${started.worker ? ` · ${started.worker}` : ""}</span
      >
    </summary>
    <p class="legend">
      ${phases.map(({ phase, ms: length, costUsd }) => html`<span class="key ${phase}">${phase} ${formatDuration(length)}${costUsd > 0 ? `, ${usd(costUsd)}` : ""}</span>`)}
    </p>
    ${listSection("Evidence", describeEvidence(ended?.evidence))} ${listSection("Parts", ended?.parts)}
    ${listSection("Revisions", revisions)} ${listSection("Still to do", ended?.remaining)}
    ${change && ended?.commit ? changeSection(ended.commit, change) : ""}
    <h3>What happened</h3>
    <pre>${lines.map(({ tone, text }) => html`<span class="${tone}">${`${printable(text)}\n`}</span>`)}</pre>
    <code>loop logs ${started.iteration}</code>
  </details>`;
}

function listSection(heading: string, items: string[] = []): Html | string {
  if (items.length === 0) return "";
  return html`<h3>${heading}</h3>
    <ol>
      ${items.map((item) => html`<li>${item}</li>`)}
    </ol>`;
}

function changeSection(commit: string, { files, patch }: ShownChange): Html {
  const counts = files.slice(0, MAX_FILES).map(({ path, added, removed }) => `${path} +${added} −${removed}`);
  const moreFiles = files.length > MAX_FILES ? [`and ${files.length - MAX_FILES} more files`] : [];
  const lines = printable([...counts, ...moreFiles, "", patch].join("\n").trimEnd()).split("\n");
  const tone = (line: string): string =>
    /^(diff |index |@@|[+-]{3} )/.test(line)
      ? "dim"
      : line.startsWith("+")
        ? "good"
        : line.startsWith("-")
          ? "bad"
          : "plain";
  return html`<h3>The change <code>git show ${commit.slice(0, 10)}</code></h3>
    <pre>${lines.map((line) => html`<span class="${tone(line)}">${`${line}\n`}</span>`)}</pre>`;
}

export function entryRow({ entry, state, results }: EntryReport): Html {
  const checks = entry.checks.map((check, at) => {
    const result = results[at];
    const [mark, tone] = !result
      ? ["·", "dim"]
      : result.error
        ? ["!", "bad"]
        : result.passed
          ? ["✓", "good"]
          : ["✗", "dim"];
    return html`<li>
      <span class="${tone}">${mark}</span> <code>${clip(describeCheck(check), 500)}</code>
      <span class="muted">${result?.detail ?? "not evaluated"}</span>
    </li>`;
  });
  return html`<details id="e-${entry.id}">
    <summary>
      <span class="pill ${STATE_TONES[state]}">${state}</span> <b>${entry.title}</b>
      <span class="muted meta">${entry.date}${entry.cleared ? ` → ${entry.cleared.date}` : ""}</span>
      ${
        entry.cleared || checks.length === 0
          ? ""
          : html`<ul class="checks">
              ${checks}
            </ul>`
      }
    </summary>
    <dl>
      ${Object.entries({
        Context: entry.context,
        Actor: entry.actor,
        Action: entry.action,
        Paths: entry.paths.join(", "),
        Cleared: entry.cleared?.action,
        Id: entry.id,
      })
        .filter(([, value]) => value)
        .map(
          ([name, value]) =>
            html`<dt>${name}</dt>
              <dd>${value}</dd>`,
        )}
    </dl>
  </details>`;
}
