import { parseBacklogFile, type ParsedBacklog } from "./parse.ts";
import { note } from "./line-explanations.ts";
import { ignoredOrderLines } from "./order.ts";

const NO_ORDER =
  'it sets no order among the tasks of this file. Name one by its id or its whole title, as in "Depends on: T3" below a box';

/** Parses a backlog file, with the explanations of how its lines were read, sorted by line. */
export function explainBacklogFile(bytes: Buffer | undefined, file: string): ParsedBacklog {
  const backlog = parseBacklogFile(bytes, file);
  for (const index of ignoredOrderLines(backlog)) note(backlog, index, "passed over", NO_ORDER);
  backlog.readings.sort((a, b) => a.index - b.index);
  return backlog;
}
