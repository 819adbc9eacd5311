import { createHash } from "node:crypto";
import { basename } from "node:path";
import { html, raw } from "hono/html";
import { describePause } from "../../../model/journal/budget.ts";
import type { Project } from "../../../project/project.ts";
import { redact } from "../../../lib/secrets/scan.ts";
import { count, usd } from "../../../lib/text/text.ts";
import { DAY_MS, today, wallClock } from "../../../lib/text/time.ts";
import { gatherStatus, type Status } from "../status.ts";
import { SCRIPT, STYLE } from "./assets.ts";
import { costChart, dependenceChart, type Html } from "./charts.ts";
import type { JournalSummary } from "./journal-summary.ts";
import { entryRow, iterationRow, needRow } from "./rows.ts";

const MAX_ROWS = 200;

const hashSource = (source: string): string => `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
/** Only the page's own style and script, and no request to anywhere else. */
const CONTENT_SECURITY_POLICY = `default-src 'none'; style-src ${hashSource(STYLE)}; script-src ${hashSource(SCRIPT)}; connect-src 'self'; img-src data:`;

/** The whole page. A live one refreshes itself; the other stands alone as a file. */
export async function renderPage(
  project: Project,
  readJournal: () => Promise<JournalSummary>,
  live: boolean,
): Promise<string> {
  const status = await gatherStatus(project);
  const journal = await readJournal();
  const { needs } = status;
  const page = await html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="${CONTENT_SECURITY_POLICY}" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <link rel="icon" href="data:," />
        <title>${needs.length > 0 ? `(${needs.length}) ` : ""}loop · ${basename(project.root)}</title>
        ${raw(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <p id="offline" role="status" hidden>loop ui is not answering. This is the last that it sent.</p>
        <main>${overview(project, status, journal, live)} ${details(project, status, journal)}</main>
        ${live ? raw(`<script>${SCRIPT}</script>`) : ""}
      </body>
    </html>`;
  return redact(page.toString());
}

function overview(
  { root, branch, config }: Project,
  status: Status,
  { iterations }: JournalSummary,
  live: boolean,
): Html {
  const { needs, spend, pause, nextRunAt } = status;
  const time = (at: number): string => wallClock(at, config.timezone).slice(0, -3);
  const landed = [...iterations.values()].filter(
    ({ ended }) => ended?.outcome === "landed" && ended.at > Date.now() - DAY_MS,
  ).length;
  const tile = (figure: string | number, label: string, tone = ""): Html =>
    html`<div class="tile"><b class="${tone}">${figure}</b><span class="muted">${label}</span></div>`;
  return html`<header>
      <h1>${basename(root)} <span class="muted">· ${branch}</span></h1>
      <span class="${pause ? "warn" : status.active ? "live" : "muted"}"
        >${pause ? describePause(pause, config.timezone) : status.active ? "● running" : "idle"}</span
      >
      <span class="muted"
        >${live ? (nextRunAt === undefined ? "" : `next run ${time(nextRunAt)}`) : `as of ${time(Date.now())}`}</span
      >
    </header>
    <div class="tiles">
      ${tile(needs.length, needs.length === 1 ? "needs a person" : "need a person", needs.length > 0 ? "warn" : "good")}
      ${tile(landed, "landed in 24 hours")} ${tile(usd(spend.dayUsd), `of ${usd(spend.dayLimitUsd)} in 24 hours`)}
      ${tile(status.waiting, status.waiting === 1 ? "task waiting" : "tasks waiting")}
      ${status.workers ? tile(status.workers.length, `connected: ${status.workers.join(", ") || "no worker"}`) : ""}
    </div>
    <section>
      <h2>Needs a person</h2>
      ${
        needs.length > 0
          ? html`<ul>
              ${needs.slice(0, MAX_ROWS).map(needRow)}
            </ul>`
          : html`<p class="empty">Nothing needs you.</p>`
      }
    </section>`;
}

function details(
  { config: { timezone, backlog } }: Project,
  { entries, running }: Status,
  { iterations, changes, total, costByDay }: JournalSummary,
): Html {
  const day = today(timezone);
  const isCleared = ({ state }: (typeof entries)[number]): number => Number(state === "cleared");
  const ordered = entries.toSorted((a, b) => isCleared(a) - isCleared(b) || b.entry.date.localeCompare(a.entry.date));
  const iterationRows = [...iterations].reverse().map(([id, iteration]) =>
    iterationRow(
      iteration,
      changes.get(id),
      running.some((open) => open.id === id),
      timezone,
    ),
  );
  const truncationNote = (shown: number, all: number, name: string, names?: string): Html | string =>
    all > shown ? html`<p class="muted">Showing ${shown} of ${count(all, name, names)}.</p>` : "";
  return html`<div class="pair">
      <section>
        <h2>Dependence on people</h2>
        ${dependenceChart(
          entries.map(({ entry }) => entry),
          day,
        )}
      </section>
      <section>
        <h2>Cost by day</h2>
        ${costChart(costByDay, day)}
      </section>
    </div>
    <section>
      <h2>Iterations</h2>
      ${total > 0 ? iterationRows : html`<p class="empty">None yet. Add a task to ${backlog[0]}, then <code>loop run</code></p>`}
      ${truncationNote(iterations.size, total, "iteration")}
    </section>
    <section>
      <h2>Intervention log</h2>
      ${entries.length > 0 ? ordered.slice(0, MAX_ROWS).map(entryRow) : html`<p class="empty">No entries. Record one with <code>loop intervene</code></p>`}
      ${truncationNote(MAX_ROWS, entries.length, "entry", "entries")}
    </section>`;
}
