import type { Command } from "commander";
import { openProject } from "../project/project.ts";
import { requireEntry } from "../interventions/match.ts";
import { readLog } from "../interventions/read.ts";
import { clearEntries } from "../interventions/record.ts";
import { startNotifying } from "../report/notify.ts";
import { print, printJson } from "../report/style.ts";
import { UserError } from "../text/errors.ts";
import { tickTask } from "../tasks/settle.ts";
import { taskKey } from "../tasks/task.ts";
import { examples, JSON_FLAG } from "./options.ts";
import { describeWritten, gitUser, type PinOptions } from "./pinning.ts";

export function define(command: Command): void {
  command
    .description("Clear an entry by hand, so that the next run takes its task back")
    .argument("<id>", "any unique part of the entry's id")
    .option("--done", "the task is done already: do not reopen it, and tick its box")
    .option("--context <text>", "why it can be cleared")
    .option("--actor <name>", "who clears it (default: the git user)")
    .option("--action <text>", "what they did; the agent reads this")
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      examples('loop resolve payment-key --action "the key is in PAYMENT_KEY now"', "loop resolve move-dns --done"),
    )
    .action(resolve);
}

async function resolve(reference: string, options: PinOptions & { done?: boolean }): Promise<void> {
  const project = await openProject(process.cwd());
  const entry = requireEntry(await readLog(project), reference);
  const reopen = !options.done;
  if (entry.cleared?.reopen === reopen) {
    throw new UserError(
      `${entry.id} was already cleared on ${entry.cleared.date}.`,
      "To have its task done again, add it to the backlog.",
    );
  }
  const actor = options.actor ?? (await gitUser(project)) ?? "unknown";
  const action = options.action ?? (reopen ? "reopened the task" : "did the task by hand");
  // The box first: between the two steps, an open box with no entry would be work.
  if (!reopen) await tickTask(project, { key: taskKey(entry.title), title: entry.title }, true);
  const { cleared, written } = await clearEntries(project, [
    { entry, reopen, context: options.context ?? "cleared by hand", actor, action },
  ]).finally(startNotifying(project).flush);
  if (cleared.length === 0)
    throw new UserError(`${entry.id} changed meanwhile.`, "Look at `loop triggers`, and try again.");
  if (options.json) printJson({ id: entry.id, reopened: reopen, committed: written === "committed" });
  else
    print(
      `Cleared ${entry.id} (${describeWritten(project, written)}).${reopen ? " The next run takes the task back." : ""}`,
      "good",
    );
}
