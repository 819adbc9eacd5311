import { digest } from "../../lib/text/text.ts";
import { differsByTypos, spelling, withoutOrdinal } from "../../lib/text/titles.ts";
import type { Candidate, Wording } from "../../model/journal/task-types.ts";
import type { Box } from "../backlog/box.ts";

/* What a box asks for, and when that has changed. */

export function wordingOf({ title, body, detail, marked, prose }: Box): Wording {
  const whole = textDigest(detail);
  return {
    title,
    version: versionOf({ title, detail }),
    detail: whole,
    indented: marked ? whole : textDigest(body),
    prose: prose ?? whole,
  };
}

/** The value of the `Loop-Version` trailer. */
export function versionOf({ title, detail }: { title: string; detail: string }): string {
  return digest(spelling(withoutOrdinal(title)), textDigest(detail)).slice(0, 12);
}

/** The versions that say what a task says now. One without a box has only its own text. */
export function versionsOf(task: Pick<Candidate, "title" | "detail" | "box">): string[] {
  return task.box?.versions ?? [versionOf(task)];
}

/**
 * Has the owner changed what the box asks for? A mended typo has not. Nor has text that was in the file all along and
 * counts as this box's detail only since a neighbour came or went.
 */
export function isEdited(before: Wording, after: Wording): boolean {
  if (before.indented !== after.indented || !differsByTypos(withoutOrdinal(before.title), withoutOrdinal(after.title)))
    return true;
  return before.detail !== after.detail && before.prose !== after.prose;
}

/** Wrapping and the ticks of steps do not count. */
function textDigest(text: string): string {
  const plain = text.replace(/(?<=[-*+.)] )\[[^\]\n]?\]/g, "[]").replace(/\s+/g, " ");
  return digest(plain.trim()).slice(0, 12);
}
