import { Option, type Command } from "commander";
import { LOG_FILE } from "../../../model/config/paths.ts";
import { readConfig } from "../../../adapters/git/config.ts";
import { sqlCheck } from "../../../interventions/parse/check-syntax.ts";
import { evaluateProjectChecks, stateAfter } from "../../../interventions/store/evaluate-entries.ts";
import { readCheckLine } from "../../../interventions/parse/trigger-field.ts";
import type { WriteResult } from "../../../project/bookkeeping/edit-managed-file.ts";
import type { Project } from "../../../project/project.ts";
import { print, warn } from "../../report/print.ts";
import { hideCredentials } from "../../../lib/secrets/credentials.ts";
import { UserError } from "../../../lib/text/errors.ts";
import { oneLine, printable } from "../../../lib/text/text.ts";
import type { Check } from "../../../interventions/checks/check.ts";
import { describeCheck } from "../../../interventions/checks/describe.ts";
import { repeatable } from "./options.ts";

/** The flags that `intervene` and `amend` share. */
export interface EntryOptions {
  context?: string;
  actor?: string;
  action?: string;
  reAutomatable?: "yes" | "no";
  when?: string;
  sql?: string[];
  url?: string[];
  flag?: string[];
  check?: string[];
  path?: string[];
  any?: boolean;
  force?: boolean;
  json?: boolean;
}

export interface InterveneOptions extends EntryOptions {
  title?: string;
  covers?: string[];
  commit: boolean;
}

export function addEntryOptions(command: Command): Command {
  return command
    .option("--context <text>", "why it was not automated")
    .option("--actor <name>", "who stepped in (default: the git user)")
    .option("--action <text>", "what they did")
    .addOption(
      new Option("--re-automatable <verdict>", "may the loop try again? (default with a check: yes)").choices([
        "yes",
        "no",
      ]),
    )
    .option("--when <text>", "the condition, in words")
    .option("--sql <query>", "a SELECT on the default database (repeatable)", repeatable)
    .option("--url <check>", "an address, optionally with status, contains, lacks or json (repeatable)", repeatable)
    .option("--flag <check>", "a feature flag, optionally with = value (repeatable)", repeatable)
    .option(
      "--check <line>",
      "any check: env: NAME, file: PATH, npm: NAME >= 1.2.3, date: DAY, issue: URL, command: NAME, or sql:, url:, flag: (repeatable)",
      repeatable,
    )
    .option("--path <glob>", "a path that is off-limits meanwhile (repeatable)", repeatable)
    .option("--any", "one passing check is enough")
    .option("--force", "record checks even though they already pass");
}

export function checksFrom({ sql = [], url = [], flag = [], check = [] }: EntryOptions): Check[] {
  const checks = [
    ...sql.map((query) =>
      query.trim().startsWith("`")
        ? readCheckLine(`sql: ${query}`)
        : sqlCheck("default", printable(query).replace(/[^\S\n]+$/gm, "")),
    ),
    ...[...url.map((value) => `url: ${value}`), ...flag.map((value) => `flag: ${value}`), ...check].map((line) =>
      readCheckLine(printable(line)),
    ),
  ];
  for (const found of checks) {
    const text = describeCheck(found);
    if (hideCredentials(text) !== text) {
      throw new UserError(
        "A check holds a credential, and the log is committed.",
        "Put it under `http` or `databases` in the config instead.",
      );
    }
    if (found.kind === "invalid") throw new UserError(`Cannot read the check "${text}".`, found.remedy);
    if (found.kind === "sql" && found.query === "") throw new UserError("--sql is empty.", "Give a SELECT.");
  }
  return checks;
}

/** Tries the checks at once: warns of broken ones, and refuses those that would reopen the task straight away. */
export async function tryChecks(
  project: Project,
  checks: Check[],
  { any = false, force, reAutomatable }: EntryOptions,
): Promise<void> {
  if (checks.length === 0) return;
  if (reAutomatable === "no") {
    warn('A verdict of "no" overrides the checks: they will never be evaluated.');
    return;
  }
  const results = await evaluateProjectChecks(project, checks);
  for (const [at, check] of checks.entries()) {
    const line = `${oneLine(describeCheck(check))} → ${results[at]?.detail}`;
    if (results[at]?.error) warn(`This check is broken, and cannot pass until it is mended: ${line}`);
    else print(line, "dim", process.stderr);
  }
  if (stateAfter({ any }, results) !== "ready" || force) return;
  throw new UserError(
    "The checks already pass, so the next run would take the task back and redo your work.",
    "Pin something that is not true yet, or add --force if that is what you want. Nothing was written.",
  );
}

export async function gitUser({ root }: Project): Promise<string | undefined> {
  return (await readConfig(root, "user.name")) ?? process.env.GIT_AUTHOR_NAME;
}

export function describeWritten({ branch, config }: Project, written: WriteResult): string {
  if (written === "proposed") return "in force here, and proposed on loop/log";
  if (written === "unpublished")
    return "in force in this clone ONLY: it has not reached the log's pull request. `loop run` tries again, and says why";
  if (written === "postponed")
    return `in force here; git is in the middle of something, so a later run or entry writes it to ${LOG_FILE}`;
  if (config.push && !config.queue && written === "saved")
    return `saved in ${LOG_FILE}; other clones do not see it until you commit and push it`;
  if (config.queue && written !== "committed")
    return `saved in ${LOG_FILE}; WORKERS DO NOT SEE IT until you commit and push it`;
  return written === "committed" ? `committed on ${branch}` : `saved in ${LOG_FILE}; commit it when you like`;
}

export function writtenAsJson(written: WriteResult): object {
  return { committed: written === "committed", ...(written === "unpublished" && { unpublished: true }) };
}
