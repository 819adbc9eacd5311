import { isDeepStrictEqual } from "node:util";
import { LOG_FILE } from "../../model/config/paths.ts";
import type { Config } from "../../model/config/schema.ts";
import { UserError } from "../../lib/text/errors.ts";
import { parseDocument } from "../parse/document.ts";
import { MAX_FIELD_CHARS } from "../parse/entry.ts";
import { formatSection, type SectionDraft } from "./format.ts";
import { appendText, orHeader } from "./log-file.ts";

/** The log's bytes with sections added after them, in the file's own encoding and line ends. */
export function appendSections(log: Buffer | undefined, drafts: SectionDraft[], labels: Config["labels"] = {}): Buffer {
  return appendText(orHeader(log), sectionsText(drafts, labels));
}

export function sectionsText(drafts: SectionDraft[], labels: Config["labels"]): string {
  return drafts.map((draft) => formatFaithfully(draft, labels)).join("\n");
}

/** Reads the section back before it is written: an entry that says something else could lift a block. */
function formatFaithfully(draft: SectionDraft, labels: Config["labels"]): string {
  const long = Object.entries(draft).find(
    ([, value]) =>
      JSON.stringify(value ?? "").length > MAX_FIELD_CHARS * 1.5 ||
      (typeof value === "string" && value.length > MAX_FIELD_CHARS),
  );
  if (long) {
    throw new UserError(
      `The ${long[0]} is over ${MAX_FIELD_CHARS} characters long.`,
      "Shorten it, and link to the rest.",
    );
  }
  const text = formatSection(draft);
  const [first, ...others] = parseDocument(Buffer.from(text), LOG_FILE, labels).sections;
  const read = first?.section;
  if (!read?.complete || others.length > 0 || !isDeepStrictEqual(read.checks, draft.checks ?? [])) {
    throw new UserError(
      `This entry would not read back as given${read?.problems[0] ? `: ${read.problems[0].message}` : ""}.`,
      "Nothing was written. Use plainer text in its title and checks.",
    );
  }
  return text;
}
