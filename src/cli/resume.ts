import type { Command } from "commander";
import { findRepository } from "../git/repository.ts";
import { activePause } from "../journal/budget.ts";
import { openJournal } from "../journal/journal.ts";
import { print } from "../report/style.ts";
import { examples } from "./options.ts";

export function define(command: Command): void {
  command
    .description("End a pause: your own, or one after a usage limit, an outage or failing tasks")
    .addHelpText("after", examples("loop resume"))
    .action(async () => {
      const journal = openJournal((await findRepository(process.cwd())).stateDir);
      const pause = activePause(journal.state());
      if (pause) journal.append({ type: "resumed" });
      print(pause ? "Resumed. The next run carries on." : "The loop is not paused.");
    });
}
