import type { Log } from "../interventions/entry.ts";
import type { Candidate } from "../journal/values.ts";
import { taskKey } from "./task.ts";

/** Of the entries that share a title, the one cleared last decides whether there is work. */
export function reopened(log: Log, answered: Set<string>): Candidate[] {
  const cleared = log.entries
    .flatMap((entry) => (entry.cleared ? [{ entry, ...entry.cleared }] : []))
    .sort((a, b) => a.order - b.order);
  return [...new Map(cleared.map((clearing) => [taskKey(clearing.entry.title), clearing])).values()]
    .filter(({ reopen, token }) => reopen && !answered.has(token))
    .map(({ entry, token, date, action }) => ({
      title: entry.title,
      source: "entry",
      reopens: [token],
      detail: "",
      context: [
        `This task was off-limits from ${entry.date} until ${date}, and has now been handed back.`,
        `Why it could not be automated then: ${entry.context}`,
        `What ${entry.actor} did then: ${entry.action}`,
        `How it was cleared: ${action}`,
      ].join("\n"),
    }));
}
