import type { Command } from "commander";
import { requireEntry } from "../../interventions/off-limits/match.ts";
import { readLog } from "../../interventions/store/read.ts";
import { amendEntry } from "../../interventions/store/entries.ts";
import { trySyncWithRemote } from "../../interventions/store/bookkeeping-branch.ts";
import { openProject } from "../../project/project.ts";
import { print, printJson } from "../report/print.ts";
import { UserError } from "../../lib/text/errors.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";
import {
  addEntryOptions,
  checksFrom,
  describeWritten,
  gitUser,
  tryChecks,
  writtenAsJson,
  type EntryOptions,
} from "./shared/entry-options.ts";

export function define(command: Command): void {
  addEntryOptions(
    command
      .description("Replace an entry's checks, by appending a section")
      .argument("<id>", "any unique part of the entry's id"),
  )
    .option("--accept", "pin the check that the agent proposed")
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      examples(
        "loop amend success-rate --accept",
        "loop amend billing --flag new-billing",
        "loop amend dns --re-automatable no",
      ),
    )
    .action(amend);
}

async function amend(reference: string, options: EntryOptions & { accept?: boolean }): Promise<void> {
  const project = await openProject(process.cwd());
  await trySyncWithRemote(project);
  const entry = requireEntry(await readLog(project), reference);
  if (options.accept && entry.proposed.length === 0) {
    throw new UserError(`${entry.id} has no proposed check.`, "Pin your own with --sql, --url, --flag or --check.");
  }
  const given = checksFrom({
    ...options,
    check: [...(options.check ?? []), ...(options.accept ? entry.proposed : [])],
  });
  if (given.length === 0 && !options.reAutomatable && !options.path && !options.any) {
    throw new UserError(
      "There is nothing to change.",
      "Give a check (--sql, --url, --flag, --check), --accept, --path or --re-automatable.",
    );
  }
  // Without new checks or a new verdict, the entry keeps those that it has.
  const keepsChecks = given.length === 0 && !options.reAutomatable;
  const checks = keepsChecks ? entry.checks : given;
  const verdict = options.reAutomatable ?? (keepsChecks ? (entry.verdict ?? "yes") : "yes");
  const any = options.any ?? (keepsChecks && entry.any);
  await tryChecks(project, checks, { ...options, any, reAutomatable: verdict });
  const written = await amendEntry(project, entry, {
    context: options.context ?? (options.accept ? "the agent proposed a check" : "the condition has changed"),
    actor: options.actor ?? (await gitUser(project)) ?? "unknown",
    action: options.action ?? (options.accept ? "accepted it" : "pinned it anew"),
    verdict,
    when: options.when,
    any,
    checks,
    paths: options.path,
  });
  if (options.json) printJson({ id: entry.id, ...writtenAsJson(written) });
  else print(`Amended ${entry.id} (${describeWritten(project, written)}).`, "good");
}
