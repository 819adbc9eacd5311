import { distance } from "fastest-levenshtein";
import { titleKey, words } from "./text.ts";

/* How alike two titles are. */

/** Words, and the symbols that change what they mean: those of "C++", "x != -5" and "1.10". */
const MEANINGFUL = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*|[+#<>=%@^|\p{Sc}]|(?<=\d)[.,:](?=\d)|!(?==)|(?<!\S)-(?=\d)/gu;

/** Equal for titles that differ only in case, spacing and the punctuation of a sentence. */
export function spelling(title: string): string {
  if (words(title).length === 0) return title.trim();
  return title.normalize("NFKC").toLowerCase().match(MEANINGFUL)?.join("") ?? "";
}

/** Could one be the other, typed without its symbols? "Fix 12" could be "Fix #12", but "C#" is never "C++". */
export function isLooselySame(one: string, other: string): boolean {
  const key = titleKey(one);
  if (key !== titleKey(other)) return false;
  const spellings = [spelling(one), spelling(other)];
  return spellings[0] === spellings[1] || spellings.includes(key);
}

/** Do the two say the same, but for slips of typing? In doubt they do not: "CSV" is not "TSV", nor "http" "https". */
export function differsByTypos(one: string, other: string): boolean {
  if (spelling(one) === spelling(other)) return true;
  if (numbersAndSymbols(one) !== numbersAndSymbols(other)) return false;
  const [these, those] = [words(one), words(other)];
  return these.length === those.length && these.every((word, at) => isSameWord(word, those[at] ?? ""));
}

/** Is one the other with a few letters changed? "Step 1" and "Step 2" are not. */
export function isNearlySame(one: string, other: string): boolean {
  if (numbersAndSymbols(one) !== numbersAndSymbols(other)) return false;
  const [these, those] = [spelling(one), spelling(other)];
  return distance(these, those) <= Math.max(these.length, those.length) * 0.15;
}

/** Is one the other with words added, and perhaps a typo mended? */
export function differsByAddedWords(one: string, other: string): boolean {
  const [short = "", long = ""] = [one, other].sort((a, b) => words(a).length - words(b).length);
  const [shorter, longer] = [words(short), words(long)];
  if (!numbersAndSymbols(long).includes(numbersAndSymbols(short))) return false;
  if (shorter.length === 0 || shorter.length === longer.length) return false;
  if (shorter.every((word, at) => isSameWord(word, longer[at] ?? ""))) return true;
  const found = longer.reduce((count, word) => count + Number(isSameWord(word, shorter[count] ?? "")), 0);
  return found === shorter.length && shorter.length * 2 >= longer.length;
}

/** The share of their words that two titles have in common, from 0 to 1. */
export function similarity(one: string, other: string): number {
  const [these, those] = [new Set(words(one)), new Set(words(other))];
  const shared = [...these].filter((word) => those.has(word)).length;
  return shared === 0 ? 0 : (2 * shared) / (these.size + those.size);
}

/** Without a number that only gives its place in a list, as in "Task 3: …", "2.1) …" or "T012 …". */
export function withoutOrdinal(title: string): string {
  return title.replace(/^(?:(?:task|step|story|phase) )?\d+(?:\.\d+)*[.:)] +(?=\S)|^T\d{3}:? +(?=\S)/i, "");
}

function numbersAndSymbols(title: string): string {
  return spelling(title).replace(/[\p{L}\p{M}]/gu, "");
}

function isSameWord(one: string, other: string): boolean {
  if (one === other) return true;
  let at = 0;
  while (one[at] === other[at]) at++;
  const isSwap = one[at] === other[at + 1] && one[at + 1] === other[at] && one.slice(at + 2) === other.slice(at + 2);
  const shorter = Math.min(one.length, other.length);
  if (isSwap) return shorter >= 3;
  // A first or last letter, or one of a short word, too often makes another word: "async", "users", "chat".
  const longer = Math.max(one.length, other.length);
  return longer >= 6 && at > 0 && at < longer - 1 && distance(one, other) === 1;
}
