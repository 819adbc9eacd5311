import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../text/errors.ts";

const MAX_REPORT_BYTES = 200 * 1024 * 1024;
const TAG = /<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)|<(testcase|skipped)\b/g;

/**
 * Is called before a gate runs, with its JUnit file or a folder of them. Gives a function that counts the tests
 * that ran, in the reports written since; undefined if none was.
 */
export function watchReport(path: string): () => number | undefined {
  const before = reportsAt(path);
  return () => {
    const written = [...reportsAt(path)].filter(([file, changedAt]) => before.get(file) !== changedAt);
    return written.length > 0 ? written.reduce((sum, [file]) => sum + testsIn(file), 0) : undefined;
  };
}

function reportsAt(path: string): Map<string, bigint> {
  const stat = statSync(path, { throwIfNoEntry: false });
  const names = stat?.isDirectory() ? readdirSync(path, { recursive: true, encoding: "utf8" }) : undefined;
  const files = names?.filter((name) => name.endsWith(".xml")).map((name) => join(path, name)) ?? (stat ? [path] : []);
  return new Map(files.map((file) => [file, statSync(file, { bigint: true }).ctimeNs]));
}

function testsIn(file: string): number {
  if (statSync(file).size > MAX_REPORT_BYTES)
    throw new UserError(`The report ${file} is larger than the limit of 200 MB.`, "Leave the tests' output out of it.");
  let ran = 0;
  let previous: string | undefined;
  for (const [, tag] of readFileSync(file, "utf8").matchAll(TAG)) {
    if (tag === "testcase") ran += 1;
    else if (tag === "skipped" && previous === "testcase") ran -= 1;
    previous = tag ?? previous;
  }
  return ran;
}
