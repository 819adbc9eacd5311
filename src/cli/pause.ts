import type { Command } from "commander";
import { findRepository } from "../git/repository.ts";
import { openJournal } from "../journal/journal.ts";
import { print } from "../report/style.ts";
import { clip, oneLine } from "../system/text.ts";
import { examples } from "./options.ts";

export function define(command: Command): void {
  command
    .description("Start no more sessions until `loop resume`; a run in progress stops after its current one")
    .argument("[reason]")
    .addHelpText("after", examples("loop pause", 'loop pause "release freeze"'))
    .action(async (reason: string | undefined) => {
      // Without the config, so that a broken one cannot keep anybody from pausing.
      const journal = openJournal((await findRepository(process.cwd())).stateDir);
      journal.append({
        type: "paused",
        pause: { cause: "person", reason: clip(oneLine(reason ?? "at your request"), 300) },
      });
      print("Paused. No session starts until `loop resume`.");
    });
}
