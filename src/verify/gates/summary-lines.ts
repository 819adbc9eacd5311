import { printable } from "../../lib/text/text.ts";

/* Cuts a command's output into the lines, and the blocks of lines, that may be a runner's summary. */

interface Listener {
  /** Says whether the line was a summary. */
  line: (text: string) => boolean;
  /** Gets the lines of a block with ", " between them. */
  block: (text: string) => void;
}

interface Block {
  shape: RegExp;
  indent: number;
  lines: string[];
}

/** What pnpm, turbo, lerna and concurrently put before each line of a package's output. */
const PREFIX = /^(?:\[\S+\]|\S+?(?: \S+)??:)(?: |$)/;
const NUMBER_FIRST = /^(?:✔ )?\d+ [a-z]/;
/** The lines of a block have one shape: "3 passed", "# pass 3" or "passed: 3". */
const SHAPES = [NUMBER_FIRST, /^[#ℹ] [a-z_ ]+ [\d.]+$/, /^[A-Za-z][a-z ]*: +\d+(?: \(.*\)| test\(s\).*)?$/];
const MAY_BE_SUMMARY = /\d|no tests|=== RUN|Retry summary/i;
/** Of a longer line, the start and the end are read. */
const MAX_LINE_CHARS = 600;
const MAX_BLOCK_LINES = 20;
const MAX_OPEN_BLOCKS = 100;

/** Reads output of any size in bounded memory. Each stream and each prefix has its own lines and blocks. */
export function summaryLines(listener: Listener): { add: (text: string, stream: string) => void; end: () => void } {
  const unfinished = new Map<string, string>();
  const blocks = new Map<string, Block>();

  const close = (source: string): void => {
    const block = blocks.get(source);
    blocks.delete(source);
    if (block) listener.block(block.lines.join(", "));
  };

  /** Says whether the line is a summary or may be a part of one. */
  const take = (source: string, line: string): boolean => {
    const text = line.trim();
    const indent = line.search(/\S/);
    const block = blocks.get(source);
    // Playwright lists tests in the middle of its summary. One "›" stands for them.
    if (block?.shape === NUMBER_FIRST && indent > block.indent && text.includes(" › ")) {
      if (block.lines.at(-1) !== "›") block.lines.push("›");
      return true;
    }
    if (listener.line(text)) {
      close(source);
      return true;
    }
    const shape = SHAPES.find((pattern) => pattern.test(text));
    if (!shape) return false;
    const continues = block?.shape === shape && (shape !== NUMBER_FIRST || indent === block.indent);
    if (!continues) close(source);
    blocks.set(source, { shape, indent, lines: [...(continues ? block.lines : []), text].slice(-MAX_BLOCK_LINES) });
    if (blocks.size > MAX_OPEN_BLOCKS) close(blocks.keys().next().value ?? source);
    return true;
  };

  const read = (stream: string, raw: string): void => {
    if (blocks.size === 0 && !MAY_BE_SUMMARY.test(raw)) return;
    // A carriage return overwrites what came before it.
    const line = printable(shorten(raw)).trimEnd().split("\n").at(-1) ?? "";
    if (take(stream, line)) return;
    const [prefix] = PREFIX.exec(line.trimStart()) ?? [];
    const source = prefix === undefined ? stream : `${stream} ${prefix.trim()}`;
    if (prefix === undefined || !take(source, line.trimStart().slice(prefix.length))) close(source);
  };

  return {
    add(text, stream) {
      const lines = ((unfinished.get(stream) ?? "") + text).split("\n");
      unfinished.set(stream, shorten(lines.pop() ?? ""));
      for (const line of lines) read(stream, line);
    },
    end() {
      unfinished.forEach((line, stream) => read(stream, line));
      unfinished.clear();
      [...blocks.keys()].forEach(close);
    },
  };
}

function shorten(line: string): string {
  return line.length > MAX_LINE_CHARS ? line.slice(0, MAX_LINE_CHARS / 2) + line.slice(-MAX_LINE_CHARS / 2) : line;
}
