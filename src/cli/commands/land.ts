import type { Command } from "commander";
import { openProject } from "../../project/project.ts";
import { landHeldWork } from "../../engine/run/land-held.ts";
import { UserError } from "../../lib/text/errors.ts";
import { runAndReport, stopSignal } from "./shared/run-and-report.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";

export function define(command: Command): void {
  command
    .description("Land held work: accept that it weakens a gate, and run the gates again")
    .argument("[work]", "a part of its iteration, branch or title; needed when more than one is held")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("loop land", "loop land 20261102-140500-3f9a"))
    .action(async (reference: string | undefined, { json = false }: { json?: boolean }) => {
      const attempt = { made: false };
      process.exitCode = await runAndReport(await openProject(process.cwd()), stopSignal(), json, (run) => {
        attempt.made = true;
        return landHeldWork(run, reference);
      });
      if (!attempt.made) throw new UserError("Nothing was landed.", "Try again when that run is over.");
    });
}
