import { firstTitle, meaningOf, mergeTitles, textOf } from "./titles.ts";

/*
 * The model's own reading of a backlog, which shares no code with loop's. A box is
 * `{ id, title, detail, mark, isSetAside, parts }`. loop ticks with "x", so the owner ticks with "X".
 */

export const OPEN = " ";
export const LOOPS_TICK = "x";
export const OWNERS_TICK = "X";

const BOX_LINE = /^( *)- \[(.)\] (.*?)(?: \(added by loop\))?$/;
const SET_ASIDE = "## Won't do";

export function newBox(id, detail = "") {
  return { id, title: firstTitle(id), detail, mark: OPEN, isSetAside: false, parts: [] };
}

export function readBoxes(text) {
  const boxes = [];
  let isSetAside = false;
  let latest;
  for (const line of text.split("\n")) {
    const [, margin, mark, title] = BOX_LINE.exec(line) ?? [];
    if (line === SET_ASIDE) isSetAside = true;
    else if (title) {
      latest = { id: meaningOf(title).box, title, detail: "", mark, isSetAside, parts: [] };
      (margin ? boxes.at(-1).parts : boxes).push(latest);
    } else if (/^ +\S/.test(line)) latest.detail += `${line.trim()}\n`;
  }
  return boxes;
}

export function writeBoxes(boxes) {
  const write = (box, margin) =>
    `${margin}- [${box.mark}] ${box.title}${margin && " (added by loop)"}\n` +
    box.detail.replace(/^(?=.)/gm, `${margin}  `) +
    box.parts.map((part) => write(part, "  ")).join("");
  const section = (isSetAside) => boxes.flatMap((box) => (box.isSetAside === isSetAside ? write(box, "") : []));
  return `# Backlog\n\n${section(false).join("")}\n${SET_ASIDE}\n\n${section(true).join("")}`;
}

/** Parts included. */
export function allBoxes(text) {
  return readBoxes(text).flatMap((box) => [box, ...box.parts]);
}

/** The boxes that are neither ticked nor set aside, nor parts of such a box. */
export function openBoxes(text) {
  const isOpen = ({ mark, isSetAside }) => mark === OPEN && !isSetAside;
  return readBoxes(text).flatMap((box) => (isOpen(box) ? [box, ...box.parts.filter(isOpen)] : []));
}

/** Merges as a server or a hasty person does: each side's changes are kept, so a tick may meet a newer text. */
export function mergeBlindly(base, ours, theirs) {
  if (base === theirs) return ours;
  return base === ours ? theirs : writeBoxes(mergeBoxes(...[base, ours, theirs].map(readBoxes)));
}

/** Merges as a careful owner does, who leaves no tick on a box that the other side has asked more of. */
export function mergeByHand(base, ours, theirs) {
  if (base === ours || base === theirs) return mergeBlindly(base, ours, theirs);
  const boxes = readBoxes(mergeBlindly(base, ours, theirs));
  const sides = [ours, theirs].flatMap(allBoxes);
  for (const box of boxes.flatMap((whole) => [whole, ...whole.parts])) {
    const ticked = sides.find(({ id, mark }) => id === box.id && mark !== OPEN);
    if (ticked && textOf(box) !== textOf(ticked) && sides.some((side) => side.id === box.id && side.mark === OPEN))
      box.mark = OPEN;
  }
  return writeBoxes(boxes);
}

function mergeBoxes(...versions) {
  const ids = new Set([...versions[1], ...versions[2]].map(({ id }) => id));
  return [...ids].flatMap((id) => {
    const [base, ours, theirs] = versions.map((boxes) => boxes.find((box) => box.id === id));
    if (!base && !(ours && theirs)) return ours ?? theirs;
    // Whoever merges keeps a deleted box that they have themselves reopened, or asked more of.
    if (!ours || !theirs)
      return theirs?.mark === OPEN && (base.mark !== OPEN || textOf(base) !== textOf(theirs)) ? theirs : [];
    const changed = (field) => (ours[field] === base?.[field] ? theirs[field] : ours[field]);
    const lines = [base, ours, theirs].map((box) => box?.detail.match(/.+\n/g) ?? []);
    return {
      id,
      title: base ? mergeTitles(base.title, ours.title, theirs.title) : ours.title,
      mark: theirs.mark === OWNERS_TICK && base?.mark !== OWNERS_TICK ? OWNERS_TICK : changed("mark"),
      isSetAside: changed("isSetAside"),
      detail: mergeSets(...lines).join(""),
      parts: mergeBoxes(base?.parts ?? [], ours.parts, theirs.parts),
    };
  });
}

/** What either side has added, less what either has removed. */
export function mergeSets(base, ours, theirs) {
  const isKept = (one) => !base.includes(one) || (ours.includes(one) && theirs.includes(one));
  return [...new Set([...ours, ...theirs])].filter(isKept);
}
