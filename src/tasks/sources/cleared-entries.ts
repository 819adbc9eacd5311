import { isOwnWords } from "../../interventions/parse/answers.ts";
import type { Clearing, Entry } from "../../interventions/parse/entry.ts";
import type { Candidate } from "../../model/journal/task-types.ts";
import { addTo } from "../../lib/text/groups.ts";
import { paragraphs } from "../../lib/text/text.ts";
import type { TaskList } from "./snapshot.ts";
import { issuesOf, keyOf, subjectOf } from "../state/task.ts";

type Cleared = Clearing & { entry: Entry };

/** The most earlier hand-overs of one task that the agent is told of. */
const MAX_TOLD = 3;

/**
 * The tasks that clearings hand back. Of the entries that share a title, the one cleared last decides whether there is
 * work; what a person answered or allowed at an earlier one holds until that work is done.
 */
export function reopened(list: TaskList, answered: Set<string>): Candidate[] {
  return [...openClearings(list, answered).values()].flatMap((open): Candidate[] => {
    const last = open.at(-1);
    if (!last || list.isWithdrawn(last.entry)) return [];
    const [allow, context] = [
      open.flatMap((clearing) => clearing.allow),
      paragraphs(...open.slice(-MAX_TOLD).map(told)),
    ];
    const byCheck = last.actor === "loop" || undefined;
    return [
      {
        byCheck,
        title: last.entry.title,
        issue: issuesOf(last.entry)[0],
        source: "entry",
        reopens: [last.token],
        detail: "",
        allow,
        context,
      },
    ];
  });
}

/** By task: the clearings since its work was last done, oldest first. */
export function openClearings({ log, titles }: TaskList, answered: Set<string>): Map<string, Cleared[]> {
  const byTask = new Map<string, Cleared[]>();
  const cleared = log.entries.flatMap((entry) => (entry.cleared ? [{ entry, ...entry.cleared }] : []));
  for (const clearing of cleared.sort((a, b) => a.order - b.order)) {
    const key = keyOf(subjectOf(clearing.entry, titles.keyFor));
    if (!clearing.reopen || [clearing.token, ...clearing.aliases].some((token) => answered.has(token)))
      byTask.delete(key);
    else addTo(byTask, key, clearing);
  }
  return byTask;
}

function told({ entry, date, actor, context, action }: Cleared): string {
  return [
    `This task was off-limits from ${entry.date} until ${date}, and has now been handed back.`,
    `Why it could not be automated then: ${entry.context}`,
    `What ${entry.actor} did then: ${entry.action}`,
    `How it was cleared: ${action}`,
    ...(actor !== "loop" && isOwnWords(context) ? [`Why: ${context}`] : []),
  ].join("\n");
}
