import * as z from "zod";
import { addEntry, type NewSection } from "../interventions/record.ts";
import type { Ending } from "../journal/events.ts";
import { redact } from "../secrets/scan.ts";
import { clip, count, oneLine } from "../text/text.ts";
import type { Iteration } from "../session/context.ts";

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

export type Escalation = z.output<typeof escalationShape>;

/** Hands the task to a person, at the agent's request. Its check is only a proposal. */
export async function escalate(it: Iteration, { context, action, check }: Escalation): Promise<Ending> {
  const entry = await writeEntry(it, {
    context,
    action: `handed the task to a person${action.trim() ? `, who needs to: ${action}` : ""}`,
    proposed: check ?? undefined,
  });
  return { outcome: "escalated", reason: `needs a human: ${clip(oneLine(await redact(context)), 300)}`, entry };
}

/** Turns the last allowed failure into an entry. That entry has no check, so the task cannot come back by itself. */
export async function escalateIfLastAttempt(it: Iteration, ending: Ending): Promise<Ending> {
  const attempts = (it.earlier.attempts ?? 0) + 1;
  if (ending.outcome !== "failed" || attempts < it.project.config.limits.attempts) return ending;
  const entry = await writeEntry(it, {
    context: `${count(attempts, "attempt")} failed. The last: ${ending.reason}`,
    action: `stopped trying; \`loop logs ${it.id}\` tells the story${it.work ? `, and the work is on ${it.work.branch}` : ""}`,
  });
  return { ...ending, outcome: "escalated", failed: true, entry };
}

async function writeEntry(
  it: Iteration,
  { context, action, proposed = "" }: Pick<NewSection, "context" | "action" | "proposed">,
): Promise<string> {
  const safe = async (text: string): Promise<string> => clip(await redact(text), 4000);
  const { id } = await addEntry(it.project, {
    title: it.task.title,
    context: await safe(context),
    actor: "loop",
    action: await safe(action),
    verdict: "yes",
    when: "once a person has dealt with it",
    proposed: await safe(proposed),
  });
  return id;
}
