/* How each test runner sums up a run. A summary is a list of parts, such as "3 passed" or "Skipped: 1". */

/** What each test of a part adds to the tests that ran, and to those that failed. */
export const MEANINGS = {
  ran: { tests: 1, failed: 0 },
  ranAndFailed: { tests: 1, failed: 1 },
  /** Failures that another part has counted as run, or that belong to no test. */
  failed: { tests: 0, failed: 1 },
  /** Tests that another part has counted, although they were skipped or may fail. */
  subtracted: { tests: -1, failed: 0 },
  ignored: { tests: 0, failed: 0 },
};

export interface SummaryForm {
  runner: string;
  /** Its first group is the list of parts. A summary of several lines is matched with ", " between them. */
  pattern: RegExp;
  /** Gives the list, where the runner does not print a plain one. */
  list?: (match: RegExpExecArray) => string;
  /** Patterns for the words of every part that the runner prints, in lower case. */
  words: Partial<Record<keyof typeof MEANINGS, string>>;
  /**
   * For a pattern that other tools' lines fit too, such as "12 files checked in 0.3s". A text with an unknown part is
   * then a summary only if it also fits this, or has a part for tests that ran.
   */
  confirmedBy?: RegExp;
  /** It gives no count unless the runner has also printed a form without this mark. */
  incomplete?: true;
  /** It does not count if this other runner, which passes on such lines, has printed a summary. */
  echoedBy?: string;
  /** The failures that the runner has reported so far were tried again. */
  retriesFailures?: true;
}

const PASSED_OR_FAILED = { ran: "passed", ranAndFailed: "failed" };
const CARGO = { ...PASSED_OR_FAILED, ignored: "ignored|measured|filtered out" };
const GO = { runner: "go", words: { ran: "pass", ranAndFailed: "fail" }, echoedBy: "gotestsum" };
const DOTNET = {
  runner: "dotnet",
  words: { ran: "passed|succeeded", ranAndFailed: "failed", ignored: "skipped|total(?: tests)?|flaky|retried" },
};
const AVA = {
  ran: "tests? passed",
  ranAndFailed: "tests? failed",
  failed: "hooks? failed|unhandled rejections?|uncaught exceptions?|tests? remained pending after a timeout",
  ignored: "known failures?|tests? (?:skipped|todo)",
};

/** The first form that fits is used. */
export const ONE_LINE_FORMS: SummaryForm[] = [
  {
    runner: "vitest, jest",
    pattern: /^Tests:? +(\d+ [a-z].*|no tests)$/,
    confirmedBy: /(?:\(\d+\)|\d total)$/,
    list: ([, parts = ""]) => parts.replace("no tests", "0 total"),
    words: { ...PASSED_OR_FAILED, ignored: "skipped|todo|expected fail|total" },
  },
  {
    runner: "pytest",
    pattern: /^(?:=+ )?(\d+ [a-z][\w ,-]*|no tests ran) in [\d.]+ ?s(?:econds)?(?: \(.*\))?(?: =+)?$/,
    confirmedBy: /^=/,
    list: ([, parts = ""]) => parts.replace("no tests ran", "0 passed"),
    words: {
      ...PASSED_OR_FAILED,
      failed: "errors?|subtests failed",
      // A test marked `xfail` guards nothing, and may pass on one run and fail on the next.
      ignored: "skipped|deselected|xfailed|xpassed|warnings?|rerun|subtests (?:passed|skipped|xfailed)",
    },
  },
  { runner: "unittest", pattern: /^Ran (\d+ tests?) in [\d.]+s$/, words: { ran: "tests?" } },
  {
    runner: "unittest",
    pattern: /^(?:OK|FAILED) \(([a-z ]+=\d+.*)\)$/,
    words: { failed: "failures|errors|unexpected successes", subtracted: "skipped|expected failures" },
    incomplete: true,
  },
  {
    // nextest starts a process for each try of each test, and shows what some of them print.
    runner: "cargo, with one test",
    pattern:
      /^test result: \w+\. (0 passed; 1 failed;.*?|1 passed; 0 failed;.*?; [1-9]\d* filtered out)(?:; finished in .*)?$/,
    words: CARGO,
    echoedBy: "nextest",
  },
  { runner: "cargo", pattern: /^test result: \w+\. (\d+ passed.*?)(?:; finished in .*)?$/, words: CARGO },
  {
    runner: "nextest",
    pattern: /^Summary \[.*\] [\d/]+ tests? run: (.*)$/,
    words: { ran: "passed", ranAndFailed: "failed|exec failed|timed out", ignored: "skipped" },
  },
  {
    runner: "deno",
    pattern: /^(?:ok|FAILED) \| (\d+ passed.*)$/,
    list: ([, parts = ""]) => parts.replace(/(\w+) \((\d+) steps?\)/g, "$1, $2 $1"),
    words: { ...CARGO, ignored: `${CARGO.ignored}|flaky` },
  },
  // The result follows on the same line as a test's own output, if that lacks a newline.
  { ...GO, pattern: /^--- PASS: |--- PASS: \S+ \([\d.]+s\)$/, list: () => "1 pass" },
  // Without `-v`, Go names the failures alone.
  { ...GO, pattern: /^--- FAIL: |--- FAIL: \S+ \([\d.]+s\)$/, list: () => "1 fail", incomplete: true },
  { ...GO, pattern: /^=== RUN {3}\S/, list: () => "0 pass" },
  {
    ...GO,
    pattern: /^\{(?:"Time":"[^"]*",)?"Action":"(pass|fail|run)",(?:"Package":"[^"]*",)?"Test":/,
    list: ([, action]) => (action === "run" ? "0 pass" : `1 ${action}`),
  },
  {
    runner: "gotestsum",
    pattern: /^DONE (\d+ tests?.*) in [\d.hms]+$/,
    words: { ran: "tests?", failed: "failures?|errors?", subtracted: "skipped" },
  },
  {
    // This adds up all tries. The summary of the first try has come before it.
    runner: "gotestsum",
    pattern: /^DONE (\d+ runs), \d+ tests?\b/,
    words: { ignored: "runs" },
    incomplete: true,
    retriesFailures: true,
  },
  {
    // The line for one class has its time.
    runner: "maven",
    pattern: /^(?!.*Time elapsed)(?:\[\w+\] )?(Tests run: \d+, Failures: \d+, Errors: .*)$/,
    words: { ran: "tests run", failed: "failures|errors", subtracted: "skipped", ignored: "flakes" },
  },
  {
    runner: "rspec, jasmine",
    pattern: /^(\d+ (?:example|spec)s?, \d+ failures?.*)$/,
    words: {
      ran: "examples?|specs?",
      failed: "failures?|errors? occurred outside of examples",
      subtracted: "pending(?: specs?)?",
    },
  },
  {
    runner: "minitest",
    pattern: /^(\d+ (?:runs|tests), \d+ assertions, \d+ failures.*)$/,
    words: { ran: "runs|tests", failed: "failures|errors", subtracted: "skips", ignored: "assertions" },
  },
  {
    // From 1.19, excluded tests are in parentheses and no longer in the total.
    runner: "ExUnit",
    pattern: /^(?=.*\d (?:(?:doc)?test|propert|feature))((?:\d+ \w+, )+\d+ failures?.*)$/,
    words: {
      ran: "(?:doc)?tests?|property|properties|features?",
      failed: "failures?",
      subtracted: "excluded|skipped|invalid",
    },
  },
  {
    // From 1.20.
    runner: "ExUnit",
    pattern: /^Result: (?:(\d+)(?:\/(\d+))? passed|0 tests)((?: \(|, ).*)?$/,
    list: ([, passed = "0", all = passed, rest = ""]) =>
      `${passed} passed, ${Number(all) - Number(passed)} failed${rest}`,
    words: { ...PASSED_OR_FAILED, ignored: "excluded|skipped|invalid" },
  },
  {
    runner: "phpunit",
    pattern: /^OK \((\d+ tests?, \d+ assertions?)\)$|^(Tests: \d+, Assertions: .*?)\.?$|^No tests executed!$/,
    list: ([, green, other]) => green ?? other ?? "0 tests",
    words: {
      ran: "tests?",
      failed: "failures|errors",
      subtracted: "skipped|incomplete",
      ignored: "assertions?|risky|(?:phpunit )?(?:warnings|deprecations|notices)",
    },
  },
  {
    ...DOTNET,
    pattern: /^(?:(?:Passed|Failed|Skipped)! +-|Test summary:) ((?:Failed|total): .*?)(?:[,;] [Dd]uration: .*)?$/,
  },
  {
    // The retry extension sums up its tries in ways that differ by version, so none of its words is known.
    runner: "dotnet",
    pattern: /^(Retry summary): (?:Passed|Failed)!|^Tests suite failed, total failed tests: \d+, .*(attempt: \d+)/,
    list: ([, summary, attempt]) => summary ?? attempt ?? "",
    words: {},
  },
];

/** Summaries with a part on each line. */
export const BLOCK_FORMS: SummaryForm[] = [
  {
    // Only tape has two spaces, and only it counts skipped assertions as passed.
    runner: "tape",
    pattern: /(# pass {2}\d.*)/,
    words: { ran: "pass", ranAndFailed: "fail", subtracted: "skip|todo" },
  },
  {
    // Its "fail" includes the tests that are only planned.
    runner: "ava --tap",
    pattern: /^# tests \d+, (# pass \d+(?:, # skip \d+)?), # fail \d+$/,
    words: { ran: "pass", ignored: "skip" },
  },
  {
    runner: "node",
    pattern: /((?:[#ℹ] tests \d+, .*)?[#ℹ] (?:pass|fail) +\d.*?(?:duration_ms [\d.]+|$))/,
    words: { ran: "pass", ranAndFailed: "fail|cancelled", ignored: "tests|suites|skip(?:ped)?|todo|duration_ms" },
  },
  {
    runner: "mocha",
    pattern: /(\d+ passing \(\d+\w+\).*|^\d+ failing$)/,
    words: { ran: "passing", ranAndFailed: "failing", ignored: "pending" },
  },
  {
    runner: "bun",
    pattern: /(?:^|, )(\d+ (?:pass|fail)(?:, .*)?)$/,
    words: {
      ran: "pass",
      ranAndFailed: "fail",
      failed: "errors?",
      ignored: "skip|todo|filtered out|snapshots?|expect calls",
    },
  },
  { runner: "ava", pattern: /^((?:.*, |✔ )?\d+ tests? passed(?:, .*)?)$/, words: AVA },
  // Once a test fails, ava does not say how many passed.
  { runner: "ava, red", pattern: /^((?:.*, )?\d+ tests? failed(?:, .*)?)$/, words: AVA, incomplete: true },
  {
    // It lists the tests under "failed" and "flaky". "passed" does not include the flaky ones.
    runner: "playwright",
    pattern: /^(?=.*(?:\d passed \([\d.]+\w+\)|›))(\d.*)$/,
    confirmedBy: /(?:^|, )\d+ passed \(/,
    list: ([, parts = ""]) => parts.replace(/, ›|, see above for details/g, ""),
    words: {
      ran: "passed|flaky",
      ranAndFailed: "failed",
      failed: "errors? (?:was|were) not a part of any test",
      ignored: "skipped|did not run|interrupted",
    },
  },
  {
    // The new testing platform, and the old one when it is verbose.
    ...DOTNET,
    pattern: /(total: \d+, failed: \d+, .*succeeded: .*|Total tests: \d+, (?:Passed|Failed|Skipped): .*)/,
    list: ([, parts = ""]) => parts.replace(/ test\(s\), \d+ extra run\(s\)/, ""),
  },
];
