import type { Command } from "commander";
import { insideLoopSession, postToSession } from "../hooks/relay.ts";
import { print } from "../report/style.ts";
import { UserError } from "../text/errors.ts";
import { examples } from "./options.ts";

export function define(command: Command): void {
  command
    .description("For the agent, during a build: hand the task to a person")
    .argument("[context]", "the same as --context")
    .option("--context <text>", "why the task cannot be done unattended")
    .option("--action <text>", "what a person must do", "")
    .option("--check <line>", "what would show that it is done; only a proposal until a person accepts it")
    .addHelpText(
      "after",
      examples(`loop escalate --context "needs a live API key" --action "issue one" --check "flag: payments"`),
    )
    .action(
      async (
        said: string | undefined,
        { context = said, action, check }: { context?: string; action: string; check?: string },
      ) => {
        if (insideLoopSession() && !context?.trim())
          throw new UserError("--context is missing.", "Say why the task cannot be done unattended.");
        const answer = insideLoopSession()
          ? await postToSession("/escalate", JSON.stringify({ context, action, check }))
          : "{}";
        if (!(JSON.parse(answer) as { accepted?: boolean }).accepted) {
          throw new UserError(
            "`loop escalate` works only inside one of the loop's build sessions.",
            "To log an intervention yourself, use `loop intervene`.",
          );
        }
        print("The task will be handed to a person, and your work so far is kept. Stop now.");
      },
    );
}
