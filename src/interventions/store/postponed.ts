import { rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { readIfExists, replaceFile } from "../../lib/files/files.ts";
import type { Repository } from "../../adapters/git/repository.ts";
import { decode } from "../../lib/text/encoding.ts";
import { UserError } from "../../lib/text/errors.ts";
import { appendText, orHeader } from "./log-file.ts";

/* Sections that wait in the git directory, out of reach of any `--abort`, until the log can take them. */

const schema = z.array(
  z.object({
    subject: z.string(),
    text: z.string(),
    /** How often the log had this very text already. One more means that it has arrived. */
    copiesBefore: z.number(),
    only: z.enum(["branch", "file"]),
  }),
);

export type Postponed = z.output<typeof schema>[number];

export const POSTPONED_FILE = "loop/postponed-log.json";

/** Oldest first. */
export function readPostponed({ gitDir }: Repository): Postponed[] {
  const path = join(gitDir, POSTPONED_FILE);
  const bytes = readIfExists(path);
  if (!bytes) return [];
  try {
    return schema.parse(JSON.parse(bytes.toString()));
  } catch {
    throw new UserError(`${path} is damaged.`, "Copy the entries in it to the log, then delete it.");
  }
}

/** Hold the branch lock. */
export function savePostponed({ gitDir }: Repository, sections: Postponed[]): void {
  const path = join(gitDir, POSTPONED_FILE);
  if (sections.length === 0) rmSync(path, { force: true });
  else replaceFile(path, JSON.stringify(sections, null, 2), join(gitDir, "loop"));
}

/** The log with a postponed section added, or undefined if that has arrived already. */
export function appendOnce(log: Buffer | undefined, { text, copiesBefore }: Postponed): Buffer | undefined {
  return copiesIn(log, text) > copiesBefore ? undefined : appendText(orHeader(log), text);
}

/** The log as it will be once the postponed sections have arrived. */
export function withPostponed(log: Buffer | undefined, sections: Postponed[]): Buffer | undefined {
  return sections.reduce((sum, section) => appendOnce(sum, section) ?? sum, log);
}

/** How often the log holds a text, spelled as an append to this log would spell it. */
export function copiesIn(log: Buffer | undefined, text: string): number {
  const before = decode(orHeader(log)).text;
  const spelled = decode(appendText(orHeader(log), text))
    .text.slice(before.length)
    .trim();
  return before.split(spelled).length - 1;
}
