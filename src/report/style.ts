import { styleText } from "node:util";
import type { EntryState } from "../interventions/entry.ts";
import { hideCredentials } from "../secrets/credentials.ts";
import { printable } from "../text/text.ts";

export type Tone = "good" | "bad" | "warn" | "dim" | "strong" | "plain";

const STYLES = { good: "green", bad: "red", warn: "yellow", dim: "dim", strong: "bold" } as const;

/** Everything printed goes through here, so nobody's text can bring an escape sequence or a credential to the terminal. */
export function paint(stream: NodeJS.WriteStream, tone: Tone, text: string): string {
  const safe = hideCredentials(printable(text));
  const coloured = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return coloured && tone !== "plain" ? styleText(STYLES[tone], safe, { validateStream: false }) : safe;
}

export function print(text = "", tone: Tone = "plain", stream: NodeJS.WriteStream = process.stdout): void {
  stream.write(`${paint(stream, tone, text)}\n`);
}

export function warn(text: string): void {
  print(`warning: ${text}`, "warn", process.stderr);
}

export function printJson(document: unknown): void {
  const hide = (_: string, value: unknown): unknown => (typeof value === "string" ? hideCredentials(value) : value);
  process.stdout.write(`${JSON.stringify(document, hide, 2)}\n`);
}

const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\p{Emoji_Presentation}]/u;

/** Columns on screen: Korean, Chinese and emoji take two. */
export function widthOf(text: string): number {
  return Array.from(text).reduce((sum, char) => sum + (/\p{M}/u.test(char) ? 0 : WIDE.test(char) ? 2 : 1), 0);
}

export function fit(text: string, columns: number): string {
  if (widthOf(text) <= columns) return text;
  let kept = "";
  let width = 0;
  for (const char of text) {
    if ((width += widthOf(char)) >= columns) break;
    kept += char;
  }
  return `${kept}…`;
}

/** Prints `lead` and `text`, wrapping the text under itself on a terminal. Words are never split, so commands can be copied. */
export function printHanging(lead: string, text: string, tones: [Tone, Tone] = ["plain", "plain"]): void {
  const { stdout } = process;
  const columns = stdout.isTTY ? stdout.columns : Infinity;
  const margin = widthOf(lead) > columns / 2 ? 4 : widthOf(lead);
  const lines = [""];
  let width = widthOf(lead);
  for (const word of printable(text).split(/[ \n]/)) {
    if (width + widthOf(word) > columns && lines.at(-1) !== "") {
      lines.push("");
      width = margin;
    }
    lines.push(`${lines.pop()}${word} `);
    width += widthOf(word) + 1;
  }
  const body = lines.map((line) => line.trimEnd()).join(`\n${" ".repeat(margin)}`);
  stdout.write(`${paint(stdout, tones[0], lead)}${paint(stdout, tones[1], body)}\n`);
}

export const STATE_TONES: Record<EntryState, Tone> = {
  waiting: "plain",
  error: "bad",
  unpinned: "warn",
  permanent: "dim",
  incomplete: "bad",
  ready: "good",
  cleared: "good",
};
