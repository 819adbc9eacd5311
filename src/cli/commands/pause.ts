import type { Command } from "commander";
import { openProject } from "../../project/project.ts";
import { findRepository } from "../../adapters/git/repository.ts";
import type { Event } from "../../model/journal/events.ts";
import { openJournal, type Journal } from "../../model/journal/journal.ts";
import { startNotifying } from "../report/notify.ts";
import { print, warn } from "../report/print.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { examples } from "./shared/options.ts";

export function define(command: Command): void {
  command
    .description("Start no more sessions until `loop resume`; a run in progress stops after its current one")
    .argument("[reason]")
    .addHelpText("after", examples("loop pause", 'loop pause "release freeze"'))
    .action(async (reason: string | undefined) => {
      await broadcastEvent(() => ({
        type: "paused",
        pause: { cause: "person", reason: clip(oneLine(reason ?? "at your request"), 300) },
      }));
      print("Paused. No session starts until `loop resume`.");
    });
}

/** Journals an event, and passes it on to the notifications and the workers. Neither a broken config nor a dead queue prevents that. */
export async function broadcastEvent(eventFor: (journal: Journal) => Event | undefined): Promise<boolean> {
  const project = await openProject(process.cwd()).catch(() => undefined);
  const journal = project?.journal ?? openJournal((await findRepository(process.cwd())).stateDir);
  const notifier = project && startNotifying(project);
  const syncWithQueue = async (): Promise<unknown> =>
    project?.config.queue &&
    (await import("../../engine/queue/share-journal.ts"))
      .syncAndListWorkers(project)
      .catch((error: unknown) => warn(messageOf(error)));
  const reachable = await syncWithQueue();
  const event = eventFor(journal);
  if (event) journal.append(event);
  await Promise.all([reachable && syncWithQueue(), notifier?.flush()]);
  return event !== undefined;
}
