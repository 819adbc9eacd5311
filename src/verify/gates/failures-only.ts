import { printable } from "../../lib/text/text.ts";

/* Takes out of a test runner's output what it says of the tests that did not fail. What is not recognised stays. */

/** The line for a test or a file that passed or was skipped. */
const PASSES: Record<string, RegExp> = {
  "node, jest, vitest, mocha, ava, playwright, bun":
    /^\s*(?:[✓✔√○↓﹣]|\((?:pass|skip|todo)\)|- \[(?:skip|todo)\]) |^\s*- +\d+ \S.* › /,
  TAP: /^\s*ok \d+\b/,
  "jest's files, nextest": /^\s*PASS +\S|^\s*SKIP \[/,
  "pytest, gradle": /^\S.*(?:::| > ).* (?:PASSED|SKIPPED)\b|^(?:\[gw\d+\] \[ *\d+%\] )?PASSED \S/,
  "pytest's progress": /^(?:\S+ )?[.s]+ +\[ *\d+%\]$/,
  "unittest, cargo, deno": / \.\.\. (?:ok|ignored|skipped '.*')(?: \(\w+\))?$/,
  minitest: /^\S+#\S.* = [\d.]+ s = [.S]$/,
  "go, gotestsum": /^\s*--- (?:PASS|SKIP): |^=== SKIP: |^=== Skipped$|^ok +\t|^\? +\t|^PASS$/,
  maven: /^(?:\[INFO\] )?Tests run: \d+, Failures: 0, Errors: 0, .* in \S+$/,
  dotnet: /^\s*(?:Passed|Skipped) \S.* \[.*\]$/,
  "googletest, ctest": /^\[ +OK \] |^ *\d+\/\d+ Test +#\d+: .* Passed /,
};

/** Said of every test before it runs. The line for a failure names the test again. */
const ANNOUNCEMENT = /^\s*(?:# Subtest: |1\.\.\d+$|TAP version |=== (?:RUN|PAUSE|CONT) |\[ RUN +\] |START \[ +\] )/;
/** Stack frames outside the project, and timings. */
const CLUTTER =
  /^\s+(?:at |❯ )?(?:(?:async |new )?\S+ (?:\[as \S+\] )?\(?)?(?:node:|\S*node_modules\/)\S+:\d+:\d+\)?$|^\s+duration_ms: /;

/** Between these a runner explains its failures, and quotes text that may look like anything. */
const DETAILS_START = /^\s*(?:● |\d+ failing$|✖ failing tests:$|=+ FAILURES =+$|={70}$|failures:$|⎯+ Failed Tests )/;
const DETAILS_END =
  /^ ?PASS |^ ?FAIL (?!.* > )|^\s*Test (?:Suites:|Files )|^\s*test result: |^Ran \d+ test|^=+ (?:PASSES|short test)|^> \S+@/;

const GO_EVENT = /^\{"(?:Time|ImportPath)":"[^"\n]*","Action":".*\n?/gm;

/** A pass has a short line, and the patterns are slow on a very long one. */
const MAX_LINE_CHARS = 1000;

type Kind = "pass" | "noise" | "kept";

export function failuresOnly(output: string): string {
  const lines = decodeGoEvents(output).split("\n");
  const kinds = classify(lines);
  // A suite's heading goes with its tests. From the end, since suites nest.
  for (let at = lines.length - 1; at >= 0; at--) if (isHeadingOfPasses(lines, kinds, at)) kinds[at] = "pass";
  return lines
    .filter((_, at) => kinds[at] === "kept")
    .join("\n")
    .replace(/\n{3,}/g, "\n\n")
    .replace(/^\n+/, "")
    .trimEnd();
}

/** `go test -json` wraps each piece of what `go test -v` prints in an event. */
function decodeGoEvents(output: string): string {
  return output.replace(GO_EVENT, (line) => {
    try {
      const { Output } = JSON.parse(line) as { Output?: unknown };
      return typeof Output === "string" ? printable(Output) : "";
    } catch {
      return line;
    }
  });
}

function classify(lines: string[]): Kind[] {
  let inDetails = false;
  /** TAP follows a test's line with a block of YAML. */
  let block: { end: string; kind: Kind } | undefined;
  const kinds: Kind[] = [];
  for (const [at, whole] of lines.entries()) {
    const line = whole.slice(0, MAX_LINE_CHARS);
    if (!block && /^\s+---$/.test(line) && /^\s*(?:not )?ok \d/.test(lines[at - 1] ?? ""))
      block = { end: line.replace("---", "..."), kind: kinds[at - 1] ?? "kept" };
    if (!block) inDetails = DETAILS_START.test(line) || (inDetails && !DETAILS_END.test(line));
    kinds.push(CLUTTER.test(line) ? "noise" : (block?.kind ?? (inDetails ? "kept" : kindOf(line))));
    if (line === block?.end) block = undefined;
  }
  return kinds;
}

function kindOf(line: string): Kind {
  if (ANNOUNCEMENT.test(line)) return "noise";
  return Object.values(PASSES).some((pattern) => pattern.test(line)) ? "pass" : "kept";
}

/** A heading is a name with passes indented below it, and nothing else. A suite whose hook has failed is no mere name. */
function isHeadingOfPasses(lines: string[], kinds: Kind[], at: number): boolean {
  const line = lines[at] ?? "";
  if (kinds[at] !== "kept" || !/^(?: +\p{L}|\s*▶ )/u.test(line) || /^\s*(?:not ok|FAIL)\b/.test(line)) return false;
  let end = at + 1;
  while (end < lines.length && depthOf(lines[end] ?? "") > depthOf(line)) if (kinds[end++] !== "pass") return false;
  return end > at + 1;
}

/** -1 for a blank line. */
function depthOf(line: string): number {
  return line.search(/\S/);
}
