import type { Command } from "commander";
import { replaceFile } from "../../lib/files/files.ts";
import { print } from "../report/print.ts";
import { UserError } from "../../lib/text/errors.ts";
import { examples } from "./shared/options.ts";

export function define(command: Command): void {
  command
    .description("For the agent, during a build: hand the task to a person")
    .argument("[context]", "the same as --context")
    .option("--context <text>", "why the task cannot be done unattended")
    .option("--action <text>", "what a person must do", "")
    .option("--check <line>", "what would show that it is done; env:, file: and date: are pinned, others are proposed")
    .addHelpText(
      "after",
      examples(`loop escalate --context "needs a live API key" --action "issue one" --check "flag: payments"`),
    )
    .action(
      (
        positionalContext: string | undefined,
        { context = positionalContext, action, check }: { context?: string; action: string; check?: string },
      ) => {
        // The request goes through a file in the clone, since a sandboxed command cannot reach loop on loopback.
        const file = process.env.LOOP_ESCALATION;
        if (!file) {
          throw new UserError(
            "`loop escalate` works only inside one of the loop's build sessions.",
            "To log an intervention yourself, use `loop intervene`.",
          );
        }
        if (!context?.trim())
          throw new UserError("--context is missing.", "Say why the task cannot be done unattended.");
        replaceFile(file, JSON.stringify({ context, action, check }));
        print("The task will be handed to a person, and your work so far is kept. Stop now.");
      },
    );
}
