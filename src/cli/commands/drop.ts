import type { Command } from "commander";
import { usesRemote } from "../../model/config/schema.ts";
import { openProject } from "../../project/project.ts";
import { print, printJson } from "../report/print.ts";
import { discard } from "../../tasks/owner/actions.ts";
import { fullTitle } from "../../tasks/state/task.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";
import { findStoppedTask, syncWithWorkers } from "./shared/find-stopped-task.ts";
import { gitUser } from "./shared/entry-options.ts";
import { landingMode } from "../../model/config/landing/modes.ts";

export function define(command: Command): void {
  command
    .description("Discard held, proposed or escalated work; its task is not built again as it stands")
    .argument("<work>", "a part of its iteration, branch, entry or title")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("loop drop 3f9a"))
    .action(drop);
}

async function drop(reference: string, { json }: { json?: boolean }): Promise<void> {
  const project = await openProject(process.cwd());
  const stopped = await findStoppedTask(project, reference, "loop drop");
  const { record, kind, entry, branch } = stopped;
  const deleted = await discard(project, stopped, (await gitUser(project)) ?? "unknown");
  await syncWithWorkers(project);
  const task = fullTitle(record.task);
  if (json) {
    printJson({ task, was: kind, deleted });
    return;
  }
  print(`Dropped "${task}".`, "good");
  for (const work of deleted) print(`Deleted ${work.branch} (was ${work.commit.slice(0, 10)}).`, "dim");
  if (kind === "proposed" && branch && usesRemote(project)) {
    const remove = landingMode(project).removeCommand(branch, project.config.remote);
    print(`It is still on the remote. To remove it there: ${remove}`);
  }
  if (entry) print(`The task stays off-limits. To have it built anew: loop resolve ${entry.id}`);
  else if (record.task.source === "backlog")
    print("Its box stays open. Remove it, or change its detail to have it built anew.");
}
