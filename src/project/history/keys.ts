import { digest, titleKey } from "../../lib/text/text.ts";
import { spelling } from "../../lib/text/titles.ts";

/* A task's key is made from the first title of its box, and stays whatever the title becomes. */

export function taskKey(title: string): string {
  return digest(spelling(title)).slice(0, 10);
}

/** For a box whose usual key is still in use by another task, which has had this title before. */
export function spareKey(title: string): string {
  return digest(spelling(title), "spare").slice(0, 10);
}

/** The key in format versions 1 and 2, where no symbol counted: "C++" and "C#" had the same. */
export function releasedKey(title: string): string {
  return digest(titleKey(title)).slice(0, 10);
}

/** The parts of an id such as `add-a-flag-1f0c93ab77-2`, or of a branch name that ends in one. */
export function parseTaskId(id: string): { key: string; occurrence: number } | undefined {
  const [, key, occurrence] = /-([0-9a-f]{10})-(\d+)$/.exec(id) ?? [];
  return key ? { key, occurrence: Number(occurrence) } : undefined;
}
