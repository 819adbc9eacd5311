import { readSheet, type Sheet } from "./boxes.ts";
import { note } from "./readings.ts";
import { idleOrder } from "./order.ts";

const NO_ORDER =
  'it sets no order among the tasks of this file. Name one by its id or its whole title, as in "Depends on: T3" below a box';

/** A file with all that its owner is told about how it was read, in the order of its lines. */
export function explainedSheet(bytes: Buffer | undefined, file: string): Sheet {
  const sheet = readSheet(bytes, file);
  for (const index of idleOrder(sheet)) note(sheet, index, "passed over", NO_ORDER);
  sheet.readings.sort((a, b) => a.index - b.index);
  return sheet;
}
