import { clip, oneLine } from "../../lib/text/text.ts";
import { activeEntries, type Entry, type Log } from "../parse/entry.ts";
import { closestFirst } from "./match.ts";

export function describeEntry({ id, title, context, tasks, paths }: Entry): string {
  return [
    `- ${id}: ${title}`,
    context && `  Why: ${clip(oneLine(context), 500)}`,
    tasks.length > 0 && `  Also covers: ${clip(tasks.join("; "), 300)}`,
    paths.length > 0 && `  Paths: ${clip(paths.join(", "), 300)}`,
  ]
    .filter(Boolean)
    .join("\n");
}

/**
 * The active entries for a prompt, within a fixed size however long the log is: those closest to `topic` in full,
 * more by id alone, and a pointer to `wholeList` for the rest. Undefined when nothing is off-limits.
 */
export function offLimitsPrompt(log: Log, topic: string, wholeList: string, maxChars = 5000): string | undefined {
  const entries = closestFirst(activeEntries(log), topic);
  if (entries.length === 0) return undefined;
  const lines: string[] = [];
  let size = 0;
  let inFull = 0;
  for (const entry of entries) {
    const full = size < maxChars * 0.65;
    const line = clip(full ? describeEntry(entry) : `- ${entry.id}`, 1500);
    if ((size += line.length + 1) > maxChars) break;
    lines.push(line);
    if (full) inFull++;
  }
  if (inFull < entries.length)
    lines.push(
      `These are the closest of ${entries.length} entries. All are in ${wholeList}: search it before you decide.`,
    );
  return lines.join("\n");
}
