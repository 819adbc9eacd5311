import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { LOG_FILE } from "../../model/config/paths.ts";
import type { Project } from "../../project/project.ts";
import { mergeBase } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { resolveCommit } from "../../adapters/git/refs.ts";
import { decode } from "../../lib/text/encoding.ts";
import { UserError } from "../../lib/text/errors.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { clip } from "../../lib/text/text.ts";
import { parseDocument, type PlacedSection } from "../parse/document.ts";
import type { Log, Problem } from "../parse/entry.ts";
import { combineSections } from "../parse/combine-sections.ts";
import { refuseOversize } from "./read.ts";

const APPEND_ONLY = "The log is append-only: put it back, and use `loop amend` or `loop resolve`.";

/** Validates the log as saved, whatever branch is checked out. With `base`, also that it has only grown since. */
export async function lintLog({ root, config }: Project, base?: string): Promise<Log> {
  const bytes = readIfExists(join(root, LOG_FILE)) ?? Buffer.alloc(0);
  refuseOversize(bytes.length);
  let earlier: Buffer | undefined;
  if (base !== undefined) {
    const commit = await resolveCommit(root, base);
    if (!commit)
      throw new UserError(`"${base}" is not a commit here.`, "Fetch it first; in CI, check out the whole history.");
    // Compare with the merge base: what the base has gained since is not missing here.
    [earlier] = await fileAt(root, LOG_FILE, [(await mergeBase(root, commit, "HEAD")) ?? commit]);
  }
  try {
    const log = combineSections([
      { file: LOG_FILE, document: parseDocument(bytes, LOG_FILE, config.labels), trusted: true },
    ]);
    return {
      ...log,
      problems: [...log.problems, ...(earlier ? lostSince(earlier, bytes, `${base}:${LOG_FILE}`, config.labels) : [])],
    };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const [, file = LOG_FILE, line, message = "", remedy = ""] = /^(.*):(\d+): (.*)\.\n(.*)/.exec(error.message) ?? [];
    return { entries: [], problems: [{ file, line: Number(line), message, remedy }] };
  }
}

/** What an earlier log said that a later one no longer does. Lines may be added, to complete an entry or give it an id. */
export function lostSince(
  earlier: Buffer,
  later: Buffer,
  file: string,
  labels: Project["config"]["labels"] = {},
): Problem[] {
  const [before, after] = [earlier, later].map((bytes) =>
    decode(bytes)
      .text.split("\n")
      .map((line) => line.trimEnd()),
  ) as [string[], string[]];
  const left = new Map<string, number>();
  for (const line of after) left.set(line, (left.get(line) ?? 0) + 1);
  const gone = before.findIndex(
    (line) => line !== "" && (left.set(line, (left.get(line) ?? 0) - 1).get(line) ?? 0) < 0,
  );
  if (gone >= 0)
    return [
      {
        file,
        line: gone + 1,
        message: `this line was removed or reworded: "${clip(before[gone] ?? "", 80)}"`,
        remedy: APPEND_ONLY,
      },
    ];

  // Added lines can change a meaning too, by wrapping an entry in a comment or slipping a check into it.
  const now = parseDocument(later, LOG_FILE, labels).sections;
  const unchanged = new Set(now.map(({ hash }) => hash));
  const meaning = ({ section }: PlacedSection): unknown => ({ ...section, id: "", problems: [] });
  return parseDocument(earlier, file, labels)
    .sections.filter((old) => !unchanged.has(old.hash))
    .filter(
      (old) =>
        !now.some((other) =>
          old.section.complete
            ? isDeepStrictEqual(meaning(old), meaning(other))
            : old.section.title === "" || other.section.title === old.section.title,
        ),
    )
    .map(({ line, section }) => ({
      file,
      line,
      message: `"${clip(section.title, 80)}" is hidden, or no longer says the same`,
      remedy: APPEND_ONLY,
    }));
}
