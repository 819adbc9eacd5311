import type { Command } from "commander";
import { MAX_FIELD_CHARS } from "../../interventions/parse/entry.ts";
import { openProject } from "../../project/project.ts";
import { print, printJson } from "../report/print.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { sendBack } from "../../tasks/owner/actions.ts";
import { fullTitle } from "../../tasks/state/task.ts";
import { UserError } from "../../lib/text/errors.ts";
import { printable } from "../../lib/text/text.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";
import { findStoppedTask, syncWithWorkers } from "./shared/find-stopped-task.ts";
import { gitUser } from "./shared/entry-options.ts";

export function define(command: Command): void {
  command
    .description("Send held, proposed or escalated work back to the agent, with your words")
    .argument("<work>", "a part of its iteration, branch, entry or title")
    .argument("<text...>", "what must change")
    .option(...JSON_FLAG)
    .addHelpText("after", examples('loop revise 3f9a "Keep the old test, and add a new one beside it"'))
    .action(revise);
}

async function revise(reference: string, text: string[], { json }: { json?: boolean }): Promise<void> {
  const feedback = printable(text.join(" ")).trim();
  if (feedback === "")
    throw new UserError("The text is empty.", "Say what must change. To discard the work, use `loop drop`.");
  if (feedback.length > MAX_FIELD_CHARS)
    throw new UserError(`The text is over ${MAX_FIELD_CHARS} characters long.`, "Commit it as a file, and name that.");
  const project = await openProject(process.cwd());
  const stopped = await findStoppedTask(project, reference, "loop revise");
  await sendBack(project, stopped, await redact(feedback), (await gitUser(project)) ?? "unknown");
  await syncWithWorkers(project);
  const task = fullTitle(stopped.record.task);
  if (json) printJson({ task, was: stopped.kind });
  else print(`Sent back "${task}". The next run takes it up, with its work and your words.`, "good");
}
