import { paragraphs } from "../../lib/text/text.ts";

/* An answer that is no plan has no `Plan` to keep its note in. The note goes at the end of the text that it leaves. */

const HEADING = "The planner also said:";
const HEADING_LINE = new RegExp(`^${HEADING}$`, "m");

export function withPlannersNote(text: string, note: string): string {
  return paragraphs(text, note && `${HEADING}\n${note}`);
}

/** The text before the note, and the note with its heading. */
export function splitAtPlannersNote(text: string): { own: string; note: string } {
  const at = HEADING_LINE.exec(text)?.index ?? text.length;
  return { own: text.slice(0, at).trimEnd(), note: text.slice(at) };
}
