import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../lib/text/errors.ts";

const MAX_REPORT_BYTES = 200 * 1024 * 1024;
const TAG =
  /<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)|<(testcase|skipped|failure|error)\b((?:"[^"]*"|'[^']*'|[^<>"'])*)/g;
/** CTest and GoogleTest mark a skipped test with an attribute. */
const NOT_RUN = /\sstatus=["'](?:disabled|notrun|skipped)["']/i;

interface JunitCounts {
  tests: number;
  failed: number;
}

/**
 * Call this before a gate runs, with its JUnit file or a folder of them. Gives a function that counts the tests
 * that ran, in the reports written since; undefined if none was.
 */
export function watchReport(path: string): () => JunitCounts | undefined {
  const before = reportsAt(path);
  return () => {
    const written = [...reportsAt(path)].filter(([file, changedAt]) => before.get(file) !== changedAt);
    const cases = written.flatMap(([file]) => casesIn(file)).filter((outcome) => outcome !== "skipped");
    const failed = cases.filter((outcome) => outcome === "failed").length;
    return written.length > 0 ? { tests: cases.length, failed } : undefined;
  };
}

function reportsAt(path: string): Map<string, bigint> {
  const stat = statSync(path, { throwIfNoEntry: false });
  const names = stat?.isDirectory() ? readdirSync(path, { recursive: true, encoding: "utf8" }) : undefined;
  const files = names?.filter((name) => name.endsWith(".xml")).map((name) => join(path, name)) ?? (stat ? [path] : []);
  return new Map(files.map((file) => [file, statSync(file, { bigint: true }).ctimeNs]));
}

type Outcome = "passed" | "failed" | "skipped";

function casesIn(file: string): Outcome[] {
  if (statSync(file).size > MAX_REPORT_BYTES)
    throw new UserError(`The report ${file} is larger than the limit of 200 MB.`, "Leave the tests' output out of it.");
  const cases: Outcome[] = [];
  for (const [, tag, attributes = ""] of readFileSync(file, "utf8").matchAll(TAG)) {
    if (tag === "testcase") cases.push(NOT_RUN.test(attributes) ? "skipped" : "passed");
    else if (tag && cases.length > 0 && cases.at(-1) !== "skipped")
      cases[cases.length - 1] = tag === "skipped" ? tag : "failed";
  }
  return cases;
}
