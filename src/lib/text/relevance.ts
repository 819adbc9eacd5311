import { words } from "./text.ts";

/** What a text is about: its title counts for more than the rest. */
export interface Topic {
  title: string;
  detail: string;
}

const MAX_TOPIC_CHARS = 4000;
const FILLERS = new Set("the and for with that this from into not are was has its when should add use".split(" "));
const UNSPACED_SCRIPT = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/u;

/**
 * The items that share a telling word with the topic, closest first. A word tells more the fewer items have it, and
 * nothing if all do. Items that are equally close keep their order.
 */
export function relatedTo<Item>(topic: Topic, items: Item[], textOf: (item: Item) => string): Item[] {
  const inTitle = termsOf(topic.title);
  const wanted = new Set([...inTitle, ...termsOf(topic.detail.slice(0, MAX_TOPIC_CHARS))]);
  const itemsWith = new Map<string, number>();
  const matches = items.flatMap((item) => {
    const terms = termsOf(textOf(item));
    const shared = [...terms].filter((term) => wanted.has(term));
    for (const term of shared) itemsWith.set(term, (itemsWith.get(term) ?? 0) + 1);
    return shared.length > 0 ? [{ item, shared, length: terms.size }] : [];
  });
  const weight = (term: string): number =>
    (inTitle.has(term) ? 2 : 1) * Math.log(items.length / (itemsWith.get(term) ?? 1)) ** 2;
  return (
    matches
      // A long text shares more words by chance.
      .map(({ item, shared, length }) => ({
        item,
        score: shared.reduce((sum, term) => sum + weight(term), 0) / Math.sqrt(length + 20),
      }))
      .filter(({ score }) => score > 0)
      .sort((a, b) => b.score - a.score)
      .map(({ item }) => item)
  );
}

/** `parseDates` and "parsing a date" have the same terms. A script without spaces is cut into pairs of characters. */
function termsOf(text: string): Set<string> {
  const terms = new Set<string>();
  for (const word of words(text.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2"))) {
    if (UNSPACED_SCRIPT.test(word)) for (let at = 1; at < word.length; at++) terms.add(word.slice(at - 1, at + 1));
    else if (word.length > 2 && !FILLERS.has(word))
      terms.add(word.replace(/(?<=...)(ing|ed|ies|es|e|s|y)$/, "").slice(0, 8));
  }
  return terms;
}
