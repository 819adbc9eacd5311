import type { Clearing, Entry, Log } from "../interventions/entry.ts";
import type { Candidate } from "../journal/values.ts";
import { addTo } from "../text/groups.ts";
import { paragraphs } from "../text/text.ts";
import { taskKey } from "./task.ts";

type Cleared = Clearing & { entry: Entry };

/** The most earlier hand-overs of one task that the agent is told of. */
const MAX_TOLD = 3;

/**
 * The tasks that clearings hand back. Of the entries that share a title, the one cleared last decides whether there is
 * work; what a person answered or allowed at an earlier one holds until that work is done.
 */
export function reopened(log: Log, answered: Set<string>): Candidate[] {
  const byTask = new Map<string, Cleared[]>();
  const cleared = log.entries.flatMap((entry) => (entry.cleared ? [{ entry, ...entry.cleared }] : []));
  for (const clearing of cleared.sort((a, b) => a.order - b.order))
    addTo(byTask, taskKey(clearing.entry.title), clearing);
  return [...byTask.values()].flatMap((clearings): Candidate[] => {
    const open = clearings.slice(clearings.findLastIndex(({ reopen, token }) => !reopen || answered.has(token)) + 1);
    const last = open.at(-1);
    if (!last) return [];
    const [allow, context] = [
      open.flatMap((clearing) => clearing.allow),
      paragraphs(...open.slice(-MAX_TOLD).map(told)),
    ];
    const byCheck = last.actor === "loop" || undefined;
    return [{ byCheck, title: last.entry.title, source: "entry", reopens: [last.token], detail: "", allow, context }];
  });
}

function told({ entry, date, action }: Cleared): string {
  return [
    `This task was off-limits from ${entry.date} until ${date}, and has now been handed back.`,
    `Why it could not be automated then: ${entry.context}`,
    `What ${entry.actor} did then: ${entry.action}`,
    `How it was cleared: ${action}`,
  ].join("\n");
}
