import { join } from "node:path";
import { mergeAttributeLine, mergeAttributes } from "../adapters/git/attributes.ts";
import { readConfig, writeConfig } from "../adapters/git/config.ts";
import { readIfExists, replaceFile } from "../lib/files/files.ts";
import { cliPath, selfCommand } from "../lib/process/installation.ts";
import { shellQuote } from "../lib/text/text.ts";
import { LESSONS_FILE } from "../model/config/paths.ts";
import type { Config } from "../model/config/schema.ts";
import type { Project } from "./project.ts";

/* Has git merge the log, the backlog and the lessons with `loop merge-driver`. */

export const LOG_DRIVER = "loop-log";
/** A driver of its own, so that a clone whose loop knows only the log's does not merge a backlog as a log. */
export const BACKLOG_DRIVER = "loop-backlog";

const COMMANDS = { [LOG_DRIVER]: "merge-driver", [BACKLOG_DRIVER]: "merge-driver --backlog" };
type Driver = keyof typeof COMMANDS;

const COMMENT = "# loop keeps the next line until .gitattributes has it; `loop init` adds it there.";

export async function registerDriver(root: string, driver: Driver): Promise<void> {
  // If this installation goes away, git falls back to an ordinary conflict instead of dropping one side.
  const installed = `[ -x ${shellQuote(process.execPath)} ] && [ -f ${shellQuote(cliPath)} ]`;
  const script = `if ${installed}; then ${selfCommand} ${COMMANDS[driver]} "$@"; else git merge-file "$2" "$1" "$3"; fi`;
  await writeConfig(root, `merge.${driver}.driver`, `merge() { ${script.replaceAll("%", "%%")}; }; merge %O %A %B`);
}

export async function isRegistered(root: string, driver: Driver): Promise<boolean> {
  return (await readConfig(root, `merge.${driver}.driver`)) !== undefined;
}

/** The files that the backlog's driver is for. */
export function listFiles({ backlog, lessons }: Pick<Config, "backlog" | "lessons">): string[] {
  return lessons ? [...backlog, LESSONS_FILE] : backlog;
}

/** Where `loop init` has registered the log's driver, gives the other files theirs, and changes no tracked file. */
export async function completeDrivers({ root, gitDir, config }: Project): Promise<void> {
  if (!(await isRegistered(root, LOG_DRIVER))) return;
  if (!(await isRegistered(root, BACKLOG_DRIVER))) await registerDriver(root, BACKLOG_DRIVER);
  const lines = await missingAttributes({ root, gitDir }, listFiles(config));
  if (lines.length === 0) return;
  const path = join(gitDir, "info/attributes");
  replaceFile(
    path,
    withLines(
      readIfExists(path),
      lines.flatMap((line) => [COMMENT, line]),
    ),
  );
}

/** The lines for the files that have no driver of the owner's choice. Removes those that `completeDrivers` wrote. */
export async function missingAttributes(
  { root, gitDir }: Pick<Project, "root" | "gitDir">,
  files: string[],
): Promise<string[]> {
  const path = join(gitDir, "info/attributes");
  const lines = readIfExists(path)?.toString("latin1").split("\n") ?? [];
  const owners = lines.filter((line, at) => line !== COMMENT && lines[at - 1] !== COMMENT);
  if (owners.length < lines.length) replaceFile(path, Buffer.from(owners.join("\n"), "latin1"));
  const chosen = await mergeAttributes(root, files);
  return files.filter((file) => !chosen.has(file)).map((file) => mergeAttributeLine(file, BACKLOG_DRIVER));
}

/** An attributes file with more lines. */
export function withLines(existing: Buffer | undefined, lines: string[]): Buffer {
  const before = existing ?? Buffer.alloc(0);
  const lineEnd = before.includes("\r\n") ? "\r\n" : "\n";
  const gap = /(^|\n)$/.test(before.toString()) ? "" : lineEnd;
  return Buffer.concat([before, Buffer.from(gap + lines.map((line) => line + lineEnd).join(""))]);
}
