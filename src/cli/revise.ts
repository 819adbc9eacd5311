import type { Command } from "commander";
import { MAX_FIELD_CHARS } from "../interventions/entry.ts";
import { openProject } from "../project/project.ts";
import { print, printJson } from "../report/style.ts";
import { redact } from "../secrets/scan.ts";
import { sendBack } from "../tasks/owner.ts";
import { fullTitle } from "../tasks/task.ts";
import { UserError } from "../text/errors.ts";
import { printable } from "../text/text.ts";
import { examples, JSON_FLAG } from "./options.ts";
import { findStoppedTask, syncWithWorkers } from "./parked.ts";
import { gitUser } from "./pinning.ts";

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
  const said = printable(text.join(" ")).trim();
  if (said === "")
    throw new UserError("The text is empty.", "Say what must change. To discard the work, use `loop drop`.");
  if (said.length > MAX_FIELD_CHARS)
    throw new UserError(`The text is over ${MAX_FIELD_CHARS} characters long.`, "Commit it as a file, and name that.");
  const project = await openProject(process.cwd());
  const parked = await findStoppedTask(project, reference, "loop revise");
  await sendBack(project, parked, await redact(said), (await gitUser(project)) ?? "unknown");
  await syncWithWorkers(project);
  const task = fullTitle(parked.record.task);
  if (json) printJson({ task, was: parked.kind });
  else print(`Sent back "${task}". The next run takes it up, with its work and your words.`, "good");
}
