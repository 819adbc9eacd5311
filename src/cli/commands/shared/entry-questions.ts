import * as prompts from "@clack/prompts";
import type { Entry } from "../../../interventions/parse/entry.ts";
import { readCheckLine } from "../../../interventions/parse/trigger-field.ts";
import { UserError } from "../../../lib/text/errors.ts";
import { printable } from "../../../lib/text/text.ts";
import type { InterveneOptions } from "./entry-options.ts";

/** Asks for the fields of an entry that the command line left out. */
export async function askForMissingFields(
  given: InterveneOptions,
  user: string | undefined,
): Promise<InterveneOptions> {
  const ask = async (known: string | undefined, message: string, initialValue?: string): Promise<string> =>
    known?.trim()
      ? known
      : unlessCancelled(
          await prompts.text({
            message,
            initialValue,
            validate: (value) => (value?.trim() ? undefined : "This is required."),
          }),
        );
  const options = { ...given };
  options.title = await ask(given.title, "Which task?");
  options.context = await ask(given.context, "Why could it not be automated?");
  options.actor = await ask(given.actor, "Who stepped in?", user);
  options.action = await ask(given.action, "What did they do?");
  if (given.reAutomatable) return options;

  options.reAutomatable = unlessCancelled(await prompts.confirm({ message: "May the loop try again one day?" }))
    ? "yes"
    : "no";
  options.check = [];
  while (options.reAutomatable === "yes") {
    const line = unlessCancelled(
      await prompts.text({
        message: `${options.check.length === 0 ? "What would show that it can?" : "Another check that must pass?"} (Enter for none)`,
        placeholder: "sql: `SELECT …`, url: …, issue: …, flag: …, date: …, env: …, file: …, npm: …",
        defaultValue: "",
        validate(value) {
          const check = value?.trim() ? readCheckLine(value) : undefined;
          return check?.kind === "invalid" ? check.remedy : undefined;
        },
      }),
    );
    if (line.trim() === "") break;
    options.check.push(line);
  }
  return options;
}

/** Shows what an entry asks, and gives the person's answer, which may be empty. */
export async function askForAnswer({ title, context, action }: Entry): Promise<string> {
  prompts.log.message(printable([title, context, action].join("\n")));
  return unlessCancelled(
    await prompts.text({
      message: "Your answer, or what you did? The agent reads it. (Enter for none)",
      defaultValue: "",
    }),
  );
}

function unlessCancelled<T>(answer: T): Exclude<T, symbol> {
  if (prompts.isCancel(answer)) throw new UserError("Cancelled.", "Nothing was written.");
  return answer as Exclude<T, symbol>;
}
