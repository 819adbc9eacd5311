import { parseBacklogFile, type ParsedBacklog } from "./parse.ts";
import { note } from "./line-explanations.ts";
import { ignoredOrderLines } from "./order.ts";

const NO_ORDER =
  'it sets no order among the tasks of this file. Name one by its id or its whole title, as in "Depends on: T3" below a box';

/** A file with all that its owner is told about how it was read, in the order of its lines. */
export function explainBacklogFile(bytes: Buffer | undefined, file: string): ParsedBacklog {
  const sheet = parseBacklogFile(bytes, file);
  for (const index of ignoredOrderLines(sheet)) note(sheet, index, "passed over", NO_ORDER);
  sheet.readings.sort((a, b) => a.index - b.index);
  return sheet;
}
