import { printable } from "../../lib/text/text.ts";

/** A line that a runner prints, and how many tests that ran it adds to the count. */
type Summary = [line: RegExp, ran: (match: RegExpExecArray) => number];

const firstNumber = ([, amount]: RegExpExecArray): number => Number(amount);
const totalMinusSkipped = ([, all, skipped = "0"]: RegExpExecArray): number => Number(all) - Number(skipped);
const passedAndFailed = ({ input }: RegExpExecArray): number =>
  [...input.matchAll(/(\d+) (?:passed|failed)\b/g)].reduce((sum, match) => sum + firstNumber(match), 0);

const SUMMARIES: Record<string, Summary> = {
  "node, tape": [/^[#ℹ] (?:pass|fail) +(\d+)$/, firstNumber],
  "vitest, jest": [/^Tests:? +(?:\d+ (?:passed|failed|skipped|todo|total)|no tests)\b/, passedAndFailed],
  "mocha, bun": [/^(\d+) (?:passing \(\d+\w+\)|failing|pass|fail)$/, firstNumber],
  pytest: [/^=* ?(?:(?:\d+ [a-z ]+?,? )+|no tests ran )in [\d.]+ ?s\b/, passedAndFailed],
  unittest: [/^Ran (\d+) tests? in [\d.]+s$/, firstNumber],
  "unittest's skips": [/^(?:OK|FAILED) \(.*\bskipped=(\d+)/, (match) => -firstNumber(match)],
  "unittest's failures": [/^FAILED \((?:failures|errors)=/, () => 0],
  "cargo, nextest, deno": [
    /^(?:test result: \w+\.|Summary \[.*\] \d+ tests? run:|(?:ok|FAILED) \|) \d+ passed/,
    passedAndFailed,
  ],
  "go -v": [/^--- (?:PASS|FAIL): /, () => 1],
  gotestsum: [/^DONE (\d+) tests?(?:, (\d+) skipped)?/, totalMinusSkipped],
  maven: [
    /^(?:\[\w+\] )?Tests run: (\d+), Failures: \d+, Errors: \d+, Skipped: (\d+)(?:, Flakes: \d+)?$/,
    totalMinusSkipped,
  ],
  "rspec, jasmine, ExUnit": [
    /^(\d+) (?:example|spec|test)s?, \d+ failures?(?:, (\d+) (?:pending|skipped|excluded))?/,
    totalMinusSkipped,
  ],
  minitest: [/^(\d+) runs, \d+ assertions, \d+ failures, \d+ errors, (\d+) skips$/, totalMinusSkipped],
  phpunit: [/^(?:OK \((?=\d+ test)|Tests: (?=\d+, Assertions))(\d+)(?:.*Skipped: (\d+))?/, totalMinusSkipped],
  "ava, playwright": [/^(?:✔ )?(\d+) (?:tests? (?:passed|failed)|passed \([\d.]+\w+\))$/, firstNumber],
  dotnet: [
    /^(?:Passed|Failed)! +- Failed: +(\d+), Passed: +(\d+)/,
    ([, failed, passed]) => Number(failed) + Number(passed),
  ],
};

/** How any of those lines gives its failures. */
const FAILURES =
  /(?<![\d.])(\d+) (?:tests? )?(?:fail(?:ed|ing|ures?)?|errors?)\b(?!:)|(?:^[#ℹ] fail|\b(?:Failures|Failed|Errors):) +(\d+)|(?:\(|, )(?:failures|errors)=(\d+)|^--- FAIL:/g;

/** What pnpm, turbo, lerna and concurrently put before each line of a package's output. */
const PREFIX = /^(?:\[\S+\]|\S+?(?: \S+)??:) +/;
const MAX_LINE_CHARS = 300;

interface Counter {
  add: (text: string, stream: string) => void;
  /** The tests that passed or failed, over all the summaries. Undefined if there was none. */
  total: () => number | undefined;
  /** Those that failed. */
  failed: () => number;
}

/** Reads the runners' summaries from output of any size. */
export function summaryCounter(): Counter {
  const partial = new Map<string, string>();
  let total: number | undefined;
  let failed = 0;
  const read = (raw: string): void => {
    if (raw.length > MAX_LINE_CHARS || !/\d|no tests/.test(raw)) return;
    const line = printable(raw).trim().split("\n").at(-1) ?? "";
    const summary = ranIn(line) === undefined ? line.replace(PREFIX, "") : line;
    const ran = ranIn(summary);
    if (ran === undefined) return;
    total = (total ?? 0) + ran;
    for (const [, before, after, named] of summary.matchAll(FAILURES)) failed += Number(before ?? after ?? named ?? 1);
  };
  const finish = (): void => {
    partial.forEach((line) => read(line));
    partial.clear();
  };
  return {
    add(text, stream) {
      const lines = ((partial.get(stream) ?? "") + text).split("\n");
      partial.set(stream, lines.pop()?.slice(0, MAX_LINE_CHARS + 1) ?? "");
      lines.forEach(read);
    },
    total() {
      finish();
      return total;
    },
    failed() {
      finish();
      return failed;
    },
  };
}

function ranIn(line: string): number | undefined {
  for (const [pattern, ran] of Object.values(SUMMARIES)) {
    const match = pattern.exec(line);
    if (match) return ran(match);
  }
  return undefined;
}
