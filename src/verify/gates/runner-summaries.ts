import { BLOCK_FORMS, MEANINGS, ONE_LINE_FORMS, type SummaryForm } from "./summary-forms.ts";
import { summaryLines } from "./summary-lines.ts";

/** What one run of a gate has said of its tests. */
export interface TestCount {
  /** The tests that passed or failed. Absent if it did not say. */
  tests?: number;
  failed: number;
  /** The first part that loop does not know, such as "2 quarantined". There are then no numbers. */
  notUnderstood?: string;
}

interface Counter {
  add: (text: string, stream: string) => void;
  /** Adds up all the summaries, once the output has ended. */
  count: () => TestCount;
}

interface Amounts {
  tests: number;
  failed: number;
}

interface Reading extends Amounts {
  unknownPart?: string;
}

/** All that one runner has reported. */
interface Tally extends Reading {
  isComplete: boolean;
  echoedBy?: string;
}

const PART = /^(?:(\d+) (.+)|(.+?)[:= ] *([\d.]+))$/;
const MAX_PART_CHARS = 60;

/** Reads the runners' summaries from output of any size. */
export function summaryCounter(): Counter {
  const tallies = new Map<string, Tally>();

  const record = (forms: SummaryForm[], text: string): boolean => {
    for (const form of forms) {
      const reading = readSummary(form, text);
      if (!reading) continue;
      const before = tallies.get(form.runner) ?? { tests: 0, failed: 0, isComplete: false };
      tallies.set(form.runner, {
        tests: before.tests + reading.tests,
        failed: form.retriesFailures ? 0 : before.failed + reading.failed,
        unknownPart: before.unknownPart ?? reading.unknownPart,
        isComplete: before.isComplete || !form.incomplete,
        echoedBy: form.echoedBy,
      });
      return true;
    }
    return false;
  };
  const lines = summaryLines({
    line: (text) => record(ONE_LINE_FORMS, text),
    block: (text) => record(BLOCK_FORMS, text),
  });

  return {
    add: lines.add,
    count() {
      lines.end();
      const counted = [...tallies.values()].filter(({ echoedBy }) => echoedBy === undefined || !tallies.has(echoedBy));
      const complete = counted.filter(({ isComplete }) => isComplete);
      const notUnderstood = complete.find(({ unknownPart }) => unknownPart)?.unknownPart;
      if (notUnderstood) return { failed: 0, notUnderstood };
      return { tests: complete.length > 0 ? Math.max(0, sum(complete).tests) : undefined, failed: sum(counted).failed };
    },
  };
}

/** Undefined if the text is not a summary of this form. */
function readSummary(form: SummaryForm, text: string): Reading | undefined {
  const match = form.pattern.exec(text);
  if (!match) return undefined;
  // What stands in parentheses is a time, a total, or more about the tests of the part before it.
  const parts = (form.list?.(match) ?? match[1] ?? "")
    .replace(/ ?\([^()]*\)|[#ℹ✔] /g, "")
    .split(/ *[,;|] +/)
    .map((part) => ({ part, ...readPart(form, part) }));
  const known = parts.flatMap(({ meaning, amount }) => (meaning ? { meaning, amount } : []));
  const unknown = parts.find(({ meaning }) => !meaning);
  const isSummary = (form.confirmedBy?.test(text) ?? true) || known.some(({ meaning }) => meaning.tests > 0);
  if (unknown && !isSummary) return undefined;
  return {
    ...sum(known.map(({ meaning, amount }) => ({ tests: meaning.tests * amount, failed: meaning.failed * amount }))),
    // The part is quoted in prompts and pull requests.
    unknownPart: unknown && (unknown.part.replace(/[^\w :=.-]/g, "").slice(0, MAX_PART_CHARS) || "?"),
  };
}

function readPart({ words }: SummaryForm, part: string): { meaning?: Amounts; amount: number } {
  const [, numberBefore, wordsAfter, wordsBefore, numberAfter] = PART.exec(part) ?? [];
  const name = (wordsAfter ?? wordsBefore ?? "").toLowerCase();
  const [, meaning] =
    Object.entries(MEANINGS).find(([key]) => {
      const pattern = words[key as keyof typeof MEANINGS];
      return pattern !== undefined && new RegExp(`^(?:${pattern})$`).test(name);
    }) ?? [];
  return { meaning, amount: Number(numberBefore ?? numberAfter) };
}

function sum(amounts: Amounts[]): Amounts {
  return {
    tests: amounts.reduce((total, { tests }) => total + tests, 0),
    failed: amounts.reduce((total, { failed }) => total + failed, 0),
  };
}
