import type { Command } from "commander";
import { openProject } from "../config/project.ts";
import { findRepository } from "../git/repository.ts";
import { openJournal } from "../journal/journal.ts";
import { startNotifying } from "../report/notify.ts";
import { print } from "../report/style.ts";
import { clip, oneLine } from "../system/text.ts";
import { examples } from "./options.ts";

export function define(command: Command): void {
  command
    .description("Start no more sessions until `loop resume`; a run in progress stops after its current one")
    .argument("[reason]")
    .addHelpText("after", examples("loop pause", 'loop pause "release freeze"'))
    .action(async (reason: string | undefined) => {
      // A broken config must not keep anybody from pausing.
      const project = await openProject(process.cwd()).catch(() => undefined);
      const journal = project?.journal ?? openJournal((await findRepository(process.cwd())).stateDir);
      const notifier = project && startNotifying(project);
      journal.append({
        type: "paused",
        pause: { cause: "person", reason: clip(oneLine(reason ?? "at your request"), 300) },
      });
      print("Paused. No session starts until `loop resume`.");
      await notifier?.flush();
    });
}
