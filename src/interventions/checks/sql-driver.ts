import type { CheckContext, Literal } from "./check.ts";

/** Gives the first cell of the first row, or undefined when there is no row. */
export type SqlDriver = (address: string, query: string, context: CheckContext) => Promise<Literal | undefined>;

/** Only this much of a cell is fetched. */
export const MAX_CELL_CHARS = 1000;
