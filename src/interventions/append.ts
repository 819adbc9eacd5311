import { isDeepStrictEqual } from "node:util";
import { LOG_FILE } from "../config/paths.ts";
import type { Config } from "../config/schema.ts";
import { decode, encode } from "../text/encoding.ts";
import { UserError } from "../text/errors.ts";
import { scanLines } from "../text/markdown-lines.ts";
import { parseDocument } from "./document.ts";
import { MAX_FIELD_CHARS, MAX_LOG_BYTES } from "./entry.ts";
import { formatSection, type Draft } from "./format.ts";

export const LOG_HEADER = `# Human intervention log

<!--
Work that only a person could do. loop leaves each entry's task alone until its checks pass, then takes it back.
Add entries with \`loop intervene\`, or by hand in this form. Append only: never change or remove an earlier one.

## YYYY-MM-DD — Title of the task

- Context: why it was not automated
- Actor: who stepped in
- Action: what they did
- Re-automatable: yes — once exit codes arrive
  - sql: \`SELECT count(*) FROM runs WHERE exit_code IS NOT NULL\`
-->
`;

/** The log's bytes with sections added after them, in the file's own encoding and line ends. */
export function appendSections(log: Buffer | undefined, drafts: Draft[], labels: Config["labels"] = {}): Buffer {
  const before = log?.length ? log : Buffer.from(LOG_HEADER);
  const text = drafts.map((draft) => formatFaithfully(draft, labels)).join("\n");
  return appendText(before, text);
}

export function appendText(before: Buffer, text: string): Buffer {
  const style = decode(before);
  const gap = style.text === "" || style.text.endsWith("\n\n") ? "" : style.text.endsWith("\n") ? "\n" : "\n\n";
  // New text must not close a comment that was left open: that would hide every entry in between.
  const openComment = scanLines(style.text.split("\n")).unclosed.some(({ what }) => what === "comment");
  const after = Buffer.concat([before, encode(gap + (openComment ? text.replaceAll("-->", "-- >") : text), style)]);
  if (after.length > MAX_LOG_BYTES) {
    throw new UserError(
      `${LOG_FILE} is full.`,
      "Move cleared entries, with the sections that clear them, to another file.",
    );
  }
  return after;
}

/** Reads the section back before it is written: an entry that says something else could lift a block. */
function formatFaithfully(draft: Draft, labels: Config["labels"]): string {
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
