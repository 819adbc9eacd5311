import { BACKLOG_FILE } from "../config/paths.ts";
import { decode } from "../text/encoding.ts";
import { UserError } from "../text/errors.ts";
import { readTypedLines, scanLines } from "../text/markdown-lines.ts";
import { oneLine } from "../text/text.ts";
import { MAX_DETAIL_CHARS, MAX_TITLE_CHARS, taskKey, type Candidate } from "./task.ts";

export const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;

export const BACKLOG_HEADER = `# Backlog

<!--
loop works through the unticked boxes from the top, and ticks each when its commit lands.

- [ ] Title of the task
  Indented text is detail for the agent.
-->
`;

export interface BacklogItem extends Candidate {
  key: string;
  done: boolean;
  /** Its line, from 0. */
  index: number;
}

const BOX = /^(\s*)(?:[-*+•]|\d{1,9}[.)])\s*\[(\s?|[xX✓✔-])\](?!\()\s*(.*)$/;

/** Reads the checklist. A box indented under another is part of its detail. */
export function parseBacklog(bytes: Buffer | undefined): BacklogItem[] {
  if (!bytes) return [];
  if (bytes.length > MAX_BACKLOG_BYTES) {
    throw new UserError(`${BACKLOG_FILE} is larger than the limit of 4 MB.`, "Move ticked items to another file.");
  }
  const lines = readTypedLines(bytes, BACKLOG_FILE, "Finish the merge.");
  const { hidden } = scanLines(lines);
  const depth = (line: string): number => line.replaceAll("\t", "    ").search(/\S|$/);

  const items: BacklogItem[] = [];
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? "";
    const [, , mark = "", text = ""] = (hidden[index] ? undefined : BOX.exec(line)) ?? [];
    const title = oneLine(text.replace(/<!--(?:(?!-->).){0,500}-->/g, ""));
    if (title === "") continue;
    const isDetail = (next: string | undefined): boolean =>
      next !== undefined && (next.trim() === "" || depth(next) > depth(line) + 1);
    let end = index + 1;
    while (isDetail(lines[end])) end++;
    const done = mark.trim() !== "" || /^~~.*~~$/.test(title);
    const detail = lines.slice(index + 1, end);
    const stated = detail.filter((_, offset) => !hidden[index + 1 + offset]);
    const item = { title, detail: dedent(detail), ...directives(stated), key: taskKey(title), done, index };
    if (!done && (title.length > MAX_TITLE_CHARS || item.detail.length > MAX_DETAIL_CHARS)) {
      throw new UserError(
        `${BACKLOG_FILE}:${index + 1}: the item is too long.`,
        `Keep its first line within ${MAX_TITLE_CHARS} characters, and the indented detail within ${MAX_DETAIL_CHARS}.`,
      );
    }
    items.push({ ...item, source: "backlog" });
    index = end - 1;
  }
  return items;
}

function dedent(lines: string[]): string {
  const margin = /^\s*/.exec(lines.find((line) => line.trim() !== "") ?? "")?.[0] ?? "";
  const detail = lines.map((line) => (line.startsWith(margin) ? line.slice(margin.length) : line.trimStart()));
  return detail.join("\n").trim();
}

/** The lines "Allow: `path`, …" and "After: title". */
function directives(lines: string[]): Pick<Candidate, "allow" | "after"> {
  const values = (label: string): string[] =>
    lines.flatMap(
      (line) => new RegExp(String.raw`^\s*(?:[-*+] )?\**${label}\**:\**\s+(.+)$`, "i").exec(line)?.[1] ?? [],
    );
  const allow = values("allow")
    .flatMap((value) => value.match(value.includes("`") ? /`[^`]+`/g : /[^\s,]+/g) ?? [])
    .map((path) => path.replaceAll("`", ""));
  return { allow, after: values("after").map(oneLine) };
}

/** The backlog with the first open box of a title ticked, and every other byte as it was. */
export function tickBox(bytes: Buffer | undefined, key: string): Buffer | undefined {
  const item = parseBacklog(bytes).find((found) => found.key === key && !found.done);
  if (!bytes || !item) return undefined;
  const { encoding } = decode(bytes);
  const swap = (buffer: Buffer): Buffer => (encoding === "utf16be" ? Buffer.from(buffer).swap16() : buffer);
  const units = encoding.startsWith("utf16") ? "utf16le" : "latin1";
  const lines = swap(bytes)
    .toString(units)
    .split(/(?<=\n|\r(?!\n))/);
  lines[item.index] = lines[item.index]?.replace(/\[(\s|\xa0|\xc2\xa0)?\]/, "[x]") ?? "";
  return swap(Buffer.from(lines.join(""), units));
}
