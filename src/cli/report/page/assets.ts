export const STYLE = `
:root { color-scheme: light dark; --bg: #f6f7f9; --card: #fff; --ink: #1b2130; --muted: #5b6577; --line: #e1e4ea;
  --good: #14733f; --warn: #9a5b00; --bad: #b92d2d; --live: #2b5fd0; --violet: #7a4fd0 }
@media (prefers-color-scheme: dark) { :root { --bg: #0f1218; --card: #181c25; --ink: #e7eaf0; --muted: #9aa4b6; --line: #2a303d;
  --good: #5fd093; --warn: #efb457; --bad: #f58787; --live: #86acff; --violet: #b79bf5 } }
* { box-sizing: border-box; min-width: 0 }
body { margin: 0; background: var(--bg); color: var(--ink); font: 15px/1.5 Inter, system-ui, sans-serif; overflow-wrap: anywhere }
main { max-width: 1080px; margin: auto; padding: 24px 16px 48px; display: grid; gap: 16px }
header { display: flex; flex-wrap: wrap; gap: 4px 16px; align-items: baseline }
h1 { font-size: 22px; margin: 0 auto 0 0 } h2 { font-size: 15px; margin: 0 0 10px } p, ul, dl, dd { margin: 0; padding: 0 }
h3 { font-size: 13px; margin: 12px 0 4px } h3 code { font-weight: 400 } ol { margin: 0 } ol li { list-style: decimal }
section, .tile { background: var(--card); border: 1px solid var(--line); border-radius: 10px; padding: 16px }
.tiles { display: grid; gap: 16px; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)) }
.tile b { display: block; font-size: 24px; line-height: 1.3 }
.pair { display: grid; gap: 16px; grid-template-columns: 3fr 2fr }
.muted, .dim, .empty, dt { color: var(--muted) } .good { color: var(--good) } .warn { color: var(--warn) }
.bad { color: var(--bad) } .live { color: var(--live) } .strong { font-weight: 700 } b { font-weight: 600 }
.pill { flex: none; width: 92px; text-align: center; font-size: 12px; font-weight: 600; line-height: 22px; height: 22px; border-radius: 11px;
  background: color-mix(in srgb, currentColor 12%, transparent) }
code, pre { font: 12.5px/1.55 ui-monospace, "DejaVu Sans Mono", monospace; background: var(--bg); border-radius: 6px }
code { padding: 2px 6px; user-select: all } pre { padding: 12px; white-space: pre-wrap; margin: 8px 0 }
li { list-style: none } .need { display: flex; gap: 12px; padding: 10px 0 }
.need + .need, details + details { border-top: 1px solid var(--line) } details[open] { padding-bottom: 12px }
summary { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 12px; padding: 9px 0; cursor: pointer; list-style: none }
summary::before { content: "›"; color: var(--muted) } [open] > summary::before { rotate: 90deg }
summary b { flex: 1 1 150px } summary:hover b { color: var(--live) }
:focus-visible { outline: 2px solid var(--live); outline-offset: 2px; border-radius: 4px }
.meta { font-size: 13px; font-variant-numeric: tabular-nums; min-width: 250px; text-align: right } .checks { width: 100%; padding-left: 122px; font-size: 13px }
dl { display: grid; grid-template-columns: 72px 1fr; gap: 4px 12px } dd { white-space: pre-wrap }
.phases { width: 120px; height: 8px; border-radius: 4px } .phases rect { fill: var(--c) }
.plan { --c: var(--violet) } .build { --c: var(--live) } .commit { --c: var(--muted) } .check, .reclaimed { --c: var(--good) } .review, .open { --c: var(--warn) }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; font-size: 13px; margin-bottom: 12px }
.key::before { content: ""; display: inline-block; width: 9px; height: 9px; border-radius: 2px; margin-right: 6px; background: var(--c) }
.chart { display: grid; grid-template-columns: auto 1fr; gap: 4px 8px; font-size: 12px; color: var(--muted); white-space: nowrap }
.chart svg { width: 100%; height: 150px; overflow: visible } .chart path { vector-effect: non-scaling-stroke; fill: none }
.x, .y { display: flex; justify-content: space-between } .x { grid-column: 2 } .y { flex-direction: column; text-align: right; margin: -9px 0 }
.grid { stroke: var(--line) } .line { stroke: var(--c); stroke-width: 2.5 } .line.reclaimed { stroke-dasharray: 7 3 }
.chart .area { fill: var(--warn); opacity: .12 } .bar { fill: var(--live) } .hover { fill: var(--ink); opacity: 0 } .hover:hover { opacity: .07 }
#offline { text-align: center; padding: 6px; color: var(--bad) }
@media (max-width: 700px) { .pair { grid-template-columns: 1fr } .need { flex-direction: column; gap: 4px } .checks { padding-left: 0 } .meta { text-align: left } }
`;

/** Replaces only the parts that changed, and keeps what is open and focused. */
export const SCRIPT = `
let last = "";
async function refresh() {
  try {
    const reply = await fetch("/", { cache: "no-store" });
    if (!reply.ok) throw new Error();
    const text = await reply.text();
    if (text !== last && getSelection().isCollapsed) {
      last = text;
      const fresh = new DOMParser().parseFromString(text, "text/html");
      const focused = document.activeElement.closest("details")?.id;
      for (const { id } of document.querySelectorAll("details[open]")) fresh.getElementById(id)?.setAttribute("open", "");
      const parts = [...document.querySelector("main").children];
      [...fresh.querySelector("main").children].forEach((part, at) => part.isEqualNode(parts[at]) || parts[at].replaceWith(part));
      if (focused) document.getElementById(focused)?.querySelector("summary").focus({ preventScroll: true });
      document.title = fresh.title;
    }
    document.getElementById("offline").hidden = true;
  } catch {
    document.getElementById("offline").hidden = false;
  }
  setTimeout(refresh, document.hidden ? 10000 : 1500);
}
setTimeout(refresh, 1000);
`;
