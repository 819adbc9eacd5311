import * as z from "zod";
import { readLog } from "../interventions/read.ts";
import { addEntry } from "../interventions/record.ts";
import type { Question } from "../journal/values.ts";
import { redact } from "../secrets/scan.ts";
import { taskBlockerOf } from "../tasks/family.ts";
import { fullTitle } from "../tasks/task.ts";
import { clip } from "../text/text.ts";
import type { Iteration } from "./iteration.ts";

export const escalationShape = z.object({
  context: z.string().describe("Why an agent cannot do this"),
  action: z.string().describe("Exactly what a person must do"),
  check: z
    .string()
    .nullish()
    .describe(
      'What would show that it is done: sql: `SELECT …`, url: https://… contains "text", issue: URL, flag: name, or date: YYYY-MM-DD',
    ),
});

/** The agent's words, fit to be journalled and logged. */
export async function questionFrom({ context, action, check }: z.output<typeof escalationShape>): Promise<Question> {
  const safe = async (text: string): Promise<string> => clip(await redact(text), 4000);
  return { context: await safe(context), action: await safe(action), check: check ? await safe(check) : undefined };
}

/** Writes the entry that hands the task to a person, unless a run that died has done so. Gives its id. */
export async function handOver({ project, task }: Iteration, { context, action, check }: Question): Promise<string> {
  const written = taskBlockerOf(await readLog(project))(task);
  if (written) return written.id;
  const { id } = await addEntry(project, {
    title: fullTitle(task),
    context: await redact(context),
    actor: "loop",
    action,
    verdict: "yes",
    when: "once a person has dealt with it",
    proposed: check,
  });
  return id;
}
