import { readFileSync, statSync } from "node:fs";
import { UserError } from "../../lib/text/errors.ts";
import { reportFiles } from "./report-files.ts";
import type { TestCount } from "./runner-summaries.ts";

type Outcome = "passed" | "failed" | "skipped";

/** What one file holds. Undefined for a file that is no JUnit report. */
type Report = { outcomes: Outcome[] } | { notUnderstood: string } | undefined;

const MAX_REPORT_BYTES = 200 * 1024 * 1024;
const TAG = /<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)|<(\/?)([\w:.-]+)((?:"[^"]*"|'[^']*'|[^<>"'])*)/g;
/** CTest and GoogleTest mark a skipped test with an attribute. */
const NOT_RUN = /\sstatus=["'](?:disabled|notrun|skipped)["']/i;
/** The children of a `testcase` that leave its outcome as it is. Earlier tries are among them. */
const DETAIL = /^(?:system-(?:out|err)|properties|warning|rerun|(?:flaky|rerun)(?:Failure|Error))$/;

/**
 * Call this before a gate runs, with its JUnit file, a folder of them, or a glob for either. Gives a function that
 * counts the tests that ran, in the reports written since; undefined if none was.
 */
export function watchReport(path: string): () => TestCount | undefined {
  const before = changeTimes(path);
  return () => {
    const written = [...changeTimes(path)].filter(([file, changedAt]) => before.get(file) !== changedAt);
    const files = written.map(([file]) => file).filter((file) => statSync(file).size > 0);
    if (files.length === 0) return undefined;
    // A folder may also hold other XML, such as coverage.
    const reports = files.flatMap((file) => readReport(file) ?? []);
    if (reports.length === 0) return { failed: 0, notUnderstood: "a report that is not JUnit XML" };
    const unclear = reports.find((report) => "notUnderstood" in report);
    if (unclear) return { failed: 0, ...unclear };
    const outcomes = reports.flatMap((report) => ("outcomes" in report ? report.outcomes : []));
    return {
      tests: outcomes.filter((outcome) => outcome !== "skipped").length,
      failed: outcomes.filter((outcome) => outcome === "failed").length,
    };
  };
}

function changeTimes(path: string): Map<string, bigint> {
  return new Map(reportFiles(path).map((file) => [file, statSync(file, { bigint: true }).ctimeNs]));
}

function readReport(file: string): Report {
  if (statSync(file).size > MAX_REPORT_BYTES)
    throw new UserError(`The report ${file} is larger than the limit of 200 MB.`, "Leave the tests' output out of it.");
  const open: string[] = [];
  const outcomes: Outcome[] = [];
  /** Where in `outcomes` each test of the current suite is, by class and name. */
  const places = new Map<string, number>();
  let current = 0;
  let isJunit = false;
  let isPytest = false;
  for (const [, closes, tag, attributes = ""] of readFileSync(file, "utf8").matchAll(TAG)) {
    if (tag === undefined) continue;
    if (tag === "testsuite") places.clear();
    if (closes) {
      if (open.includes(tag)) open.length = open.lastIndexOf(tag);
      continue;
    }
    if (tag === "testsuite" || tag === "testsuites") {
      isJunit = true;
      isPytest ||= /^pytest(?: tests)?$/.test(attribute(attributes, "name"));
    } else if (tag === "testcase") {
      isJunit = true;
      const id = `${attribute(attributes, "classname")} ${attribute(attributes, "name")}`;
      const earlier = places.get(id);
      // Some runners write a case for each try, and pytest's earlier tries look like passes. Others let tests share a name.
      const isRetry = earlier !== undefined && (isPytest || outcomes[earlier] === "failed");
      current = isRetry ? earlier : outcomes.length;
      places.set(id, current);
      outcomes[current] = NOT_RUN.test(attributes) ? "skipped" : "passed";
    } else if (open.at(-1) === "testcase" && !DETAIL.test(tag)) {
      if (!["skipped", "failure", "error"].includes(tag)) return { notUnderstood: `the element ${tag.slice(0, 40)}` };
      if (outcomes[current] !== "skipped") outcomes[current] = tag === "skipped" ? tag : "failed";
    }
    if (!attributes.endsWith("/")) open.push(tag);
  }
  if (!isJunit) return undefined;
  return open.length > 0 ? { notUnderstood: "a report that is cut short" } : { outcomes };
}

function attribute(attributes: string, name: string): string {
  for (const [, key, value = ""] of attributes.matchAll(/\s([\w:.-]+)\s*=\s*("[^"]*"|'[^']*')/g))
    if (key === name) return value.slice(1, -1);
  return "";
}
