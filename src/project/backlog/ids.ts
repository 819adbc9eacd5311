/* Ids as plans write them: T001, S-2, US-003, "Task 3", "Phase 2", 2.1. Each is normalized to "prefix number". */

const WORD = String.raw`(?:task|step|phase|(?:user )?story|milestone)s?[ #-]*`;
const ID = String.raw`(?:${WORD}|[a-z]{1,10}[-_]?|#)?\d{1,9}(?:\.\d{1,9}){0,5}[a-z]?\b`;
const LEADING = new RegExp(String.raw`^[^\p{L}\p{N}#]{0,10}(${ID})`, "iu");
const MENTION = new RegExp(String.raw`(?<![\w./-])(${ID})(?: ?(?:[-–]|\.\.|to|through) ?(${ID}))?`, "gi");

/** The most ids that one range or one sentence may stand for. */
const MAX_IDS = 200;

function normalizeId(id: string): string {
  const [, prefix = "", number = ""] = /^(\D*)(.*)$/.exec(id.toLowerCase()) ?? [];
  const name = prefix
    .replace(/[^a-z]/g, "")
    .replace(/^(?:user)?storys?$/, "us")
    .replace(/^(task|step|phase|milestone)s$/, "$1");
  // "Task 3" is the box "3. …".
  return `${name === "task" ? "" : name} ${number.replace(/\b0+(?=\d)/g, "")}`;
}

export function idPrefix(id: string): string {
  return id.slice(0, id.indexOf(" "));
}

/** The id that a title begins with. */
export function idsIn(title: string): string[] {
  const id = LEADING.exec(title)?.[1];
  return id === undefined ? [] : [normalizeId(id)];
}

export function withoutId(title: string): string {
  return title.replace(LEADING, "");
}

/** The ids that a text names, with ranges written out. A bare number counts only if `numbers` is set. */
export function idsNamed(text: string, numbers: boolean): string[] {
  const ids: string[] = [];
  for (const [, first = "", last] of text.slice(0, 1000).matchAll(MENTION)) {
    if (!numbers && /^\d/.test(first)) continue;
    const from = normalizeId(first);
    const to = normalizeId(last ?? first);
    const [start, end] = [from, to].map((id) => Number(/ (\d+)$/.exec(id)?.[1])) as [number, number];
    const between = end > start ? Math.min(end - start, MAX_IDS) : 0;
    ids.push(from, ...Array.from({ length: between }, (_, offset) => `${idPrefix(from)} ${start + offset + 1}`));
    if (between === 0 && to !== from) ids.push(to);
    if (ids.length >= MAX_IDS) break;
  }
  return ids;
}
