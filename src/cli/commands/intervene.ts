import type { Command } from "commander";
import { addEntry } from "../../interventions/store/entries.ts";
import { trySyncWithRemote } from "../../interventions/store/bookkeeping-branch.ts";
import { openProject } from "../../project/project.ts";
import { print, printJson } from "../report/print.ts";
import { issuesTitled } from "../../tasks/sources/issues.ts";
import { MAX_TITLE_CHARS } from "../../tasks/state/task.ts";
import { UserError } from "../../lib/text/errors.ts";
import { oneLine } from "../../lib/text/text.ts";
import { examples, JSON_FLAG, repeatable } from "./shared/options.ts";
import {
  addEntryOptions,
  checksFrom,
  describeWritten,
  gitUser,
  tryChecks,
  writtenAsJson,
  type InterveneOptions,
} from "./shared/entry-options.ts";

export function define(command: Command): void {
  addEntryOptions(
    command
      .description("Record work that a person had to do; its task is off-limits until its checks pass")
      .argument("[title]", "the task"),
  )
    .option("--covers <title>", "another task that the entry covers (repeatable)", repeatable)
    .option("--no-commit", "save the log without committing it")
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      examples(
        'loop intervene "Add a success-rate column" --context "no exit codes yet" --action "shipped the median" \\',
        '  --sql "SELECT count(*) FROM runs WHERE exit_code IS NOT NULL"',
        'loop intervene "Sign the agreement" --context "needs a signature" --action "signed" --re-automatable no',
      ),
    )
    .action((title: string | undefined, options: InterveneOptions) => intervene({ ...options, title }));
}

async function intervene(given: InterveneOptions): Promise<void> {
  const project = await openProject(process.cwd());
  await trySyncWithRemote(project);
  const user = await gitUser(project);
  const impliedVerdict = checksFrom(given).length > 0 || given.when ? "yes" : undefined;
  let options: InterveneOptions = { ...given, reAutomatable: given.reAutomatable ?? impliedVerdict };
  const canAsk = process.stdin.isTTY && process.stdout.isTTY && !options.json;
  if (canAsk && missingFields({ actor: user, ...options }).length > 0) {
    options = await (await import("./shared/entry-questions.ts")).askForMissingFields(options, user);
  }
  options.actor ??= user;
  const missing = missingFields(options);
  if (missing.length > 0)
    throw new UserError(
      `Missing: ${missing.join(", ")}.`,
      "Give them as shown by --help, or run this in a terminal to be asked.",
    );
  const {
    title = "",
    context = "",
    actor = "",
    action = "",
    reAutomatable: verdict = "no",
    when,
    any,
    path: paths,
    covers: tasks = [],
  } = options;
  if (title.length > MAX_TITLE_CHARS)
    throw new UserError(`The title is over ${MAX_TITLE_CHARS} characters long.`, "Put the detail in --context.");

  const checks = checksFrom(options);
  await tryChecks(project, checks, options);
  const { id, written } = await addEntry(
    project,
    {
      title,
      context,
      actor,
      action,
      verdict,
      when,
      any,
      checks,
      paths,
      tasks: [...tasks, ...(await issuesTitled(project, title))],
    },
    options.commit,
  );
  if (options.json) {
    printJson({ id, ...writtenAsJson(written) });
    return;
  }
  print(`Logged ${id} (${describeWritten(project, written)}).`, "good");
  if (verdict === "no") print("The task is off-limits for good.");
  else
    print(
      checks.length > 0
        ? "The task is off-limits until its checks pass."
        : `No check is pinned, so the task is off-limits until: loop resolve ${id}`,
    );
}

function missingFields({ title, context, actor, action, reAutomatable }: InterveneOptions): string[] {
  return Object.entries({
    TITLE: title,
    "--context": context,
    "--actor": actor,
    "--action": action,
    "--re-automatable": reAutomatable,
  })
    .filter(([, value = ""]) => oneLine(value) === "")
    .map(([name]) => name);
}
