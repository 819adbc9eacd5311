import { readTypedLines } from "../../lib/text/markdown-lines.ts";
import { digest } from "../../lib/text/text.ts";
import type { Config } from "../../model/config/schema.ts";
import type { Problem, LogSection } from "./entry.ts";
import { vocabulary } from "./labels.ts";
import { parseBlock } from "./section.ts";
import { splitBlocks } from "./split-sections.ts";

export interface PlacedSection {
  /** Of the section's text: the same section has it in every copy of the log. */
  hash: string;
  line: number;
  section: LogSection;
}

/** One copy of the log, parsed. */
export interface Document {
  sections: PlacedSection[];
  problems: Omit<Problem, "file">[];
}

/** `parsedBefore` spares remark the sections that it has seen. */
export function parseDocument(
  bytes: Buffer,
  file: string,
  labels: Config["labels"] = {},
  parsedBefore = new Map<string, LogSection>(),
): Document {
  const remedy = "Finish the merge, keeping the entries of both sides. `loop init` registers a merge driver for that.";
  const lines = readTypedLines(bytes, file, remedy);
  const known = vocabulary(labels);
  const { blocks, scan } = splitBlocks(lines, known);
  const sections = blocks.flatMap((block) => {
    const hash = digest(block.inheritedDate ?? "", block.lines.join("\n").trimEnd());
    const section = parsedBefore.get(hash) ?? parseBlock(block, known);
    return section ? [{ hash, line: block.index + 1, section }] : [];
  });

  const problems: Document["problems"] = scan.unclosed.map(({ index, what }) => ({
    line: index + 1,
    message: `this ${what} is never closed, so it is read as text`,
    remedy: "Close it.",
  }));
  const content = lines.findIndex((line, index) => !scan.hidden[index] && /^(?!# ).*[\p{L}\p{N}]/u.test(line));
  if (sections.length === 0 && content >= 0) {
    problems.push({
      line: content + 1,
      message: "the log has text but no entry that loop recognises, so nothing is off-limits",
      remedy: "An entry starts with a heading such as: ## 2026-11-02 — Title",
      mild: true,
    });
  }
  return { sections, problems };
}
