import { LOG_FILE } from "../../model/config/paths.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { decode, encode } from "../../lib/text/encoding.ts";
import { UserError } from "../../lib/text/errors.ts";
import { scanLines } from "../../lib/text/markdown-lines.ts";
import { findPosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { MAX_LOG_BYTES } from "../parse/entry.ts";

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

export function orHeader(log: Buffer | undefined): Buffer {
  return log?.length ? log : Buffer.from(LOG_HEADER);
}

export async function committedLog(project: Project): Promise<Buffer | undefined> {
  const position = await findPosition(project);
  return position && (await fileAt(project.root, LOG_FILE, [position.tip]))[0];
}

/** How often the log holds a text, spelled as an append to this log would spell it. */
export function copiesIn(log: Buffer | undefined, text: string): number {
  const before = decode(orHeader(log)).text;
  const spelled = decode(appendText(orHeader(log), text))
    .text.slice(before.length)
    .trim();
  return before.split(spelled).length - 1;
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
