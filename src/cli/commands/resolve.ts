import { isAbsolute } from "node:path";
import { Option, type Command } from "commander";
import { within } from "../../lib/files/files.ts";
import { pathPolicy } from "../../verify/integrity/protected-paths.ts";
import { STOCK_WORDS } from "../../interventions/parse/answers.ts";
import type { Entry, Log } from "../../interventions/parse/entry.ts";
import { requireEntry } from "../../interventions/off-limits/match.ts";
import { readLog } from "../../interventions/store/read.ts";
import { clearEntries } from "../../interventions/store/entries.ts";
import { trySyncWithRemote } from "../../interventions/store/bookkeeping-branch.ts";
import { openProject, type Project } from "../../project/project.ts";
import { NOTHING_IS_BUILT } from "../report/event-lines.ts";
import { startNotifying } from "../report/notify.ts";
import { print, printJson } from "../report/print.ts";
import { tickTask } from "../../tasks/reconcile/write-ticks.ts";
import { UserError } from "../../lib/text/errors.ts";
import { examples, JSON_FLAG, repeatable } from "./shared/options.ts";
import { describeWritten, gitUser, writtenAsJson, type EntryOptions } from "./shared/entry-options.ts";
import { readWithdrawn } from "./shared/withdrawn-entries.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import { openItem } from "../../tasks/sources/backlog.ts";

export function define(command: Command): void {
  command
    .description("Clear an entry by hand, so that the next run takes its task back")
    .argument("<id>", "any unique part of the entry's id")
    .option("--done", "the task is done already: do not reopen it, and tick its box")
    .option("--context <text>", "why it can be cleared")
    .option("--actor <name>", "who clears it (default: the git user)")
    .option("--action <text>", "your answer, or what you did; the agent reads this")
    .addOption(
      new Option("--allow <path>", "let the task touch a protected path or weaken a gate there (repeatable)")
        .argParser(repeatable)
        .conflicts("done"),
    )
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      examples(
        'loop resolve payment-key --action "the key is in PAYMENT_KEY now"',
        "loop resolve add-node-24 --allow .github/workflows/ci.yml",
        "loop resolve move-dns --done",
      ),
    )
    .action(resolve);
}

async function resolve(reference: string, options: EntryOptions & { done?: boolean; allow?: string[] }): Promise<void> {
  const project = await openProject(process.cwd());
  await trySyncWithRemote(project);
  const log = await readLog(project);
  const entry = requireEntry(log, reference);
  const allow = (options.allow ?? []).map((path) => requireAllowablePath(project, log, entry, path));
  const reopen = !options.done;
  if (entry.cleared?.reopen === reopen) {
    throw new UserError(
      `${entry.id} was already cleared on ${entry.cleared.date}.`,
      "To have its task done again, add it to the backlog.",
    );
  }
  const actor = options.actor ?? (await gitUser(project)) ?? "unknown";
  const shouldAsk = process.stdin.isTTY && process.stdout.isTTY && !options.json && reopen && allow.length === 0;
  const answer =
    options.action ?? (shouldAsk ? await (await import("./shared/entry-questions.ts")).askForAnswer(entry) : undefined);
  const defaultAction = !reopen ? STOCK_WORDS.done : allow.length > 0 ? STOCK_WORDS.allowed : STOCK_WORDS.reopened;
  const action = answer?.trim() ? answer : defaultAction;
  // Tick the box before clearing the entry, or a run that starts in between would take the task.
  if (!reopen) await tickBoxOf(project, entry);
  const withdrawn = reopen && (await readWithdrawn(project))(entry);
  const { cleared, written } = await clearEntries(project, [
    { entry, reopen, withdrawn, context: options.context ?? STOCK_WORDS.byHand, actor, action, allow },
  ]).finally(startNotifying(project).flush);
  if (cleared.length === 0)
    throw new UserError(`${entry.id} changed meanwhile.`, "Look at `loop triggers`, and try again.");
  const sequel = withdrawn ? `, but ${NOTHING_IS_BUILT}.` : ". The next run takes the task back.";
  if (options.json)
    printJson({ id: entry.id, reopened: reopen, ...(withdrawn && { withdrawn }), ...writtenAsJson(written) });
  else print(`Cleared ${entry.id} (${describeWritten(project, written)})${reopen ? sequel : "."}`, "good");
}

async function tickBoxOf(project: Project, { title }: Entry): Promise<void> {
  const { backlog, titles } = await readSnapshot(project);
  const item = openItem(backlog, titles.keyFor(title));
  if (item) await tickTask(project, item, true);
}

/** Normalises a path for `Allow`. A path that can never be allowed is refused, since it would only waste an attempt. */
function requireAllowablePath(project: Project, log: Log, entry: Entry, given: string): string {
  const path = isAbsolute(given) ? within(project.root, given) : given.trim().replace(/^\.\//, "");
  if (!path || /^\.\.(\/|$)|[\n\r]/.test(path))
    throw new UserError(
      `--allow "${given}" is no path in the repository.`,
      "Give it as seen from the repository's root.",
    );
  const others = { ...log, entries: log.entries.filter((other) => other !== entry) };
  const protection = pathPolicy(project, others, [path]).protection(path);
  if (protection)
    throw new UserError(
      `${path} cannot be allowed: it ${protection.why}.`,
      "Make that change yourself. Nothing was written.",
    );
  return path;
}
