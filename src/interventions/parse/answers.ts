import type { Clearing, Entry, Log } from "./entry.ts";

/** What loop writes into a person's clearing when they give no words of their own. */
export const STOCK_WORDS = {
  byHand: "cleared by hand",
  sentBack: "sent back to the agent",
  ticked: "its box is ticked",
  done: "did the task by hand",
  allowed: "allowed it to change these paths",
  reopened: "reopened the task",
};

/** What a person said on clearing an entry. */
interface OwnersAnswer {
  entry: Entry;
  clearing: Clearing;
  words: string;
}

/** The answers to the entries that are cleared, oldest first. */
export function answersIn({ entries }: Log): OwnersAnswer[] {
  return entries
    .flatMap((entry) => (entry.cleared ? (entry.clearings ?? []) : []).map((clearing) => ({ entry, clearing })))
    .filter(({ clearing }) => clearing.actor !== "loop" && clearing.context !== STOCK_WORDS.ticked)
    .map(({ entry, clearing }) => ({ entry, clearing, words: [clearing.action, clearing.context].filter(isOwnWords) }))
    .flatMap(({ words, ...answer }) => (words.length > 0 ? { ...answer, words: words.join("\n") } : []))
    .sort((a, b) => a.clearing.order - b.clearing.order);
}

export function isOwnWords(text: string): boolean {
  return text !== "" && !Object.values(STOCK_WORDS).includes(text);
}
