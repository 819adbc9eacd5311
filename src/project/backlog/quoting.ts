import { printable } from "../../lib/text/text.ts";

/*
 * Text that is not the owner's goes into the backlog as a quotation, where no line can be a directive. A backslash
 * keeps Markdown from seeing more in it than text, and reading takes both away again.
 */

/** Each has the text before the place of a backslash, then the backslashes that are there already. */
const HAZARDS = [
  /^([\s>*+\d.)-]*)(\\*)(?=#|```|~~|\[.?\])/g,
  /^(\s*)(\\*)(?=[=-]+$)/g,
  /(<)(\\*)(?=!--)/g,
  /(--)(\\*)(?=>)/g,
];

export function escapeLine(line: string): string {
  return HAZARDS.reduce((text, hazard) => text.replace(hazard, "$1$2\\"), line);
}

export function unescapeLine(line: string): string {
  const lessOne = (_: string, before: string, slashes: string): string => before + slashes.slice(1);
  return HAZARDS.reduceRight((text, hazard) => text.replace(hazard, lessOne), line);
}

export function quote(text: string): string {
  const clean = printable(text).trim();
  const lines = clean === "" ? [] : clean.split("\n");
  return lines.map((line) => `> ${escapeLine(line.trimEnd())}`.trimEnd()).join("\n");
}

export function unquote(body: string): string {
  return body.replace(/^[ \t]*> ?(.*)$/gm, (_, line: string) => unescapeLine(line));
}
