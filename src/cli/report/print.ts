import { styleText } from "node:util";
import cliTruncate from "cli-truncate";
import stringWidth from "string-width";
import type { EntryState } from "../../interventions/parse/entry.ts";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { printable } from "../../lib/text/text.ts";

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

/** Cuts text to a number of columns on screen, where Korean, Chinese and emoji take two. */
export function fit(text: string, columns: number): string {
  const cut = cliTruncate(text, columns);
  // cli-truncate keeps a wide character of which only half fits.
  return stringWidth(cut) > columns ? cliTruncate(text, columns - 1) : cut;
}

/** Prints `lead` and `text`, wrapping the text under itself on a terminal. */
export function printHanging(lead: string, text: string, tones: [Tone, Tone] = ["plain", "plain"]): void {
  const { stdout } = process;
  const body = wrapAfter(lead, text, stdout.isTTY ? stdout.columns : Infinity);
  stdout.write(`${paint(stdout, tones[0], lead)}${paint(stdout, tones[1], body)}\n`);
}

/**
 * Wraps text that follows `lead` on its first line. Words are never split or changed, so commands can be copied.
 * wrap-ansi would change them: it expands tabs and normalises Unicode, which makes a path name another file.
 */
export function wrapAfter(lead: string, text: string, columns: number): string {
  let width = stringWidth(lead);
  const margin = width > columns / 2 ? 4 : width;
  const lines = [""];
  for (const word of printable(text).split(/[ \n]/)) {
    const wordWidth = stringWidth(word);
    if (width + wordWidth > columns && lines.at(-1) !== "") {
      lines.push("");
      width = margin;
    }
    lines.push(`${lines.pop()}${word} `);
    width += wordWidth + 1;
  }
  return lines.map((line) => line.trimEnd()).join(`\n${" ".repeat(margin)}`);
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
