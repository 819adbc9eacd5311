import { decode, encode } from "../../lib/text/encoding.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { appendText } from "./log-file.ts";
import { vocabulary } from "../parse/labels.ts";
import { splitBlocks } from "../parse/split-sections.ts";

interface SectionText {
  heading: string;
  text: string;
}

/** Merges three texts line by line, leaving conflict markers where it must. */
export type LineMerge = (base: string, ours: string, theirs: string) => Promise<{ text: string; clean: boolean }>;

/**
 * Merges two logs that grew from one. New sections are kept whole, theirs after ours; a line-by-line merge would fold
 * the lines that two entries share. Only edits to sections that the base has go through `mergeLines`.
 */
export async function mergeLogs(
  base: Buffer,
  ours: Buffer,
  theirs: Buffer,
  mergeLines: LineMerge,
): Promise<{ merged: Buffer; clean: boolean }> {
  const known = sectionsOf(base);
  const mine = divide(sectionsOf(ours), known);
  const other = divide(sectionsOf(theirs), known);
  const have = new Set(mine.added.map(({ text }) => text));
  const arriving = other.added.filter(({ text }) => !have.has(text));
  const add = (start: Buffer, sections: SectionText[]): Buffer =>
    sections.length > 0 ? appendText(start, join(sections)) : start;
  if (join(other.kept) === join(known)) return { merged: add(ours, arriving), clean: true };

  const { text, clean } = await mergeLines(join(known), join(mine.kept), join(other.kept));
  const style = decode(ours);
  const mark = style.encoding.startsWith("utf16") || ours[0] === 0xef ? "\ufeff" : "";
  return { merged: add(encode(mark + text, style), [...mine.added, ...arriving]), clean };
}

function sectionsOf(bytes: Buffer): SectionText[] {
  return splitBlocks(decode(bytes).text.split("\n"), vocabulary())
    .blocks.map(({ heading, lines }) => ({ heading, text: lines.join("\n").trimEnd() }))
    .filter(({ text }) => text !== "");
}

/** A section is one of the base's if its text is, or failing that its heading. */
function divide(sections: SectionText[], base: SectionText[]): { kept: SectionText[]; added: SectionText[] } {
  const kept = new Set<SectionText>();
  let missing = base;
  for (const by of ["text", "heading"] as const) {
    const free = groupBy(
      sections.filter((section) => !kept.has(section)),
      (section) => section[by],
    );
    missing = missing.filter((old) => {
      const found = free.get(old[by])?.shift();
      return !(found && kept.add(found));
    });
  }
  return {
    kept: sections.filter((section) => kept.has(section)),
    added: sections.filter((section) => !kept.has(section)),
  };
}

function join(sections: SectionText[]): string {
  return sections.map(({ text }) => `${text}\n`).join("\n");
}
