import { html } from "hono/html";
import type { Entry } from "../../../interventions/parse/entry.ts";
import { usd } from "../../../lib/text/text.ts";
import { DAY_MS } from "../../../lib/text/time.ts";

export type Html = ReturnType<typeof html>;

const COST_DAYS = 14;
const MAX_POINTS = 60;

function dayBefore(day: string, days: number): string {
  return new Date(Date.parse(day) - days * DAY_MS).toISOString().slice(0, 10);
}

export interface Dependence {
  day: string;
  open: number;
  reclaimed: number;
}

/** For days from the first entry until today: entries open at the day's end, and entries reopened so far. */
export function dependenceOverTime(entries: Entry[], today: string): Dependence[] {
  const first = entries.reduce((earliest, { date }) => (date !== "" && date < earliest ? date : earliest), today);
  const span = Math.max(6, (Date.parse(today) - Date.parse(first)) / DAY_MS + 1);
  const step = Math.ceil(span / MAX_POINTS);
  const points = Math.ceil(span / step) + 1;
  return Array.from({ length: points }, (_, at) => {
    const day = dayBefore(today, (points - 1 - at) * step);
    const hasHappened = (date: string): boolean => date <= day || day === today;
    const cleared = entries.filter((entry) => entry.cleared && hasHappened(entry.cleared.date));
    const open = entries.filter(
      (entry) => hasHappened(entry.date) && !(entry.cleared && hasHappened(entry.cleared.date)),
    ).length;
    return { day, open, reclaimed: cleared.filter((entry) => entry.cleared?.reopen).length };
  });
}

/** The plot stretches with the page; its labels are HTML, so they keep their size on a phone. */
function chartFrame(label: string, top: string, days: string[], plot: Html): Html {
  return html`<div class="chart" role="img" aria-label="${label}">
    <div class="y"><span>${top}</span><span>0</span></div>
    <svg viewBox="0 0 100 100" preserveAspectRatio="none">
      <path class="grid" d="M0 0H100M0 50H100M0 100H100" />
      ${plot}
    </svg>
    <div class="x"><span>${days[0]}</span><span>${days.at(-1)}</span></div>
  </div>`;
}

export function dependenceChart(entries: Entry[], today: string): Html {
  if (entries.length === 0)
    return html`<p class="empty">
      No work has needed a person yet. When some does, this shows whether it is being paid down.
    </p>`;
  const points = dependenceOverTime(entries, today);
  const top = Math.max(2, ...points.flatMap(({ open, reclaimed }) => [open, reclaimed]));
  const width = 100 / points.length;
  const stepPath = (series: "open" | "reclaimed"): string =>
    points
      .map(
        (point, at) =>
          `${at === 0 ? "M0 " : "V"}${(100 - (point[series] / top) * 100).toFixed(1)}H${((at + 1) * width).toFixed(1)}`,
      )
      .join("");
  const { open = 0, reclaimed = 0 } = points.at(-1) ?? {};
  const monthAgo = points.findLast(({ day }) => day <= dayBefore(today, 30))?.open ?? 0;
  const trend =
    open > monthAgo
      ? `Piling up: ${open - monthAgo} more open`
      : open < monthAgo
        ? `Paying down: ${monthAgo - open} fewer open`
        : "Level: as many open";
  const plot = html`<path class="area" d="${stepPath("open")}V100H0Z" /><path
      class="line open"
      d="${stepPath("open")}"
    />
    <path class="line reclaimed" d="${stepPath("reclaimed")}" />
    ${points.map((point, at) => html`<rect class="hover" x="${at * width}" width="${width}" height="100"><title>${point.day}: ${point.open} open, ${point.reclaimed} reclaimed</title></rect>`)}`;
  return html`<p class="legend">
      <span class="key open"><b>${open}</b> open</span> <span class="key reclaimed"><b>${reclaimed}</b> reclaimed</span>
      <span class="muted">${trend} ${open === monthAgo ? "as" : "than"} 30 days ago</span>
    </p>
    ${chartFrame(
      `${open} entries open and ${reclaimed} reclaimed`,
      String(top),
      points.map(({ day }) => day),
      plot,
    )}`;
}

export function costChart(costByDay: Map<string, number>, today: string): Html {
  const days = Array.from({ length: COST_DAYS }, (_, at) => dayBefore(today, COST_DAYS - 1 - at));
  const costs = days.map((day) => costByDay.get(day) ?? 0);
  const top = Math.max(...costs);
  const total = costs.reduce((sum, cost) => sum + cost);
  if (top === 0) return html`<p class="empty">Nothing spent in ${COST_DAYS} days.</p>`;
  const width = 100 / COST_DAYS;
  const bars = costs.map((cost, at) => {
    const height = (cost / top) * 100;
    return html`<rect
      class="bar"
      x="${(at + 0.15) * width}"
      y="${100 - height}"
      width="${width * 0.7}"
      height="${height}"
      ><title>${days[at]}: ${usd(cost)}</title></rect
    >`;
  });
  return html`<p class="legend">
      <span><b>${usd(total)}</b> in ${COST_DAYS} days</span>
    </p>
    ${chartFrame(`${usd(total)} in ${COST_DAYS} days`, usd(top), days, html`${bars}`)}`;
}
