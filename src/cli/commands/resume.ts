import type { Command } from "commander";
import { activePause } from "../../model/journal/budget.ts";
import { print } from "../report/print.ts";
import { examples } from "./shared/options.ts";
import { broadcastEvent } from "./pause.ts";

export function define(command: Command): void {
  command
    .description("End a pause: your own, or one after a usage limit, an outage or failing tasks")
    .addHelpText("after", examples("loop resume"))
    .action(async () => {
      const wasPaused = await broadcastEvent((journal) => activePause(journal.state()) && { type: "resumed" });
      print(wasPaused ? "Resumed. The next run carries on." : "The loop is not paused.");
    });
}
