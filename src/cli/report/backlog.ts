import type { ExplainedLine } from "../../tasks/sources/explain-backlog.ts";
import { clip } from "../../lib/text/text.ts";
import { printHanging } from "./print.ts";

/** Prints how the backlog's lines were read. Consecutive lines with the same reason show it once. */
export function printLineExplanations(lines: ExplainedLine[]): void {
  for (const [at, { file, line, text, as, why }] of lines.entries()) {
    printHanging(`  ${as.padEnd(12)}`, `${file}:${line}: ${clip(text, 100)}`, [
      as === "task" ? "good" : as === "passed over" ? "warn" : "dim",
      "plain",
    ]);
    if (why !== "" && why !== lines[at + 1]?.why) printHanging(" ".repeat(14), `↑ ${why}`, ["plain", "dim"]);
  }
}
