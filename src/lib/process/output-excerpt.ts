import { clip, printable } from "../text/text.ts";

const WHOLE_CHARS = 6000;
const FAILURE_CHARS = 4000;
const TAIL_CHARS = 2000;
const LINES_AFTER_FAILURE = 16;
const FAILURE = /\bnot ok\b|\bFAIL|\bfail(ed|ure|ing)\b|[Ee]rror\b|ERROR|Exception|Traceback|panic|^E {3}|[✖✗×●]/m;
const NOISE = /^\s*(ok\b|[✓✔√]|PASS|--- PASS|# Subtest|at .*(node:|node_modules))|(\.\.\. ok|PASSED.*)$/;

interface Excerpt {
  add: (text: string) => void;
  text: () => string;
}

/** Keeps the useful part of output of any size: all of it when short, else the first failures and the end. */
export function excerpt(): Excerpt {
  let total = 0;
  let tail = "";
  let partial = "";
  let failures = "";
  let linesToKeep = 0;

  const scan = (text: string): void => {
    if (linesToKeep === 0 && !FAILURE.test(text)) return;
    for (const line of printable(text).split("\n")) {
      if (failures.length > FAILURE_CHARS) return;
      if (NOISE.test(line.slice(0, 400))) continue;
      if (FAILURE.test(line)) linesToKeep = LINES_AFTER_FAILURE;
      if (linesToKeep === 0) continue;
      failures += `${clip(line, 400)}\n${--linesToKeep === 0 ? "…\n" : ""}`;
    }
  };

  return {
    add(text) {
      total += text.length;
      tail = (tail + text).slice(-WHOLE_CHARS);
      if (failures.length > FAILURE_CHARS) return;
      const pending = partial + text;
      const end = pending.lastIndexOf("\n");
      partial = pending.slice(end + 1, end + 1000);
      if (end >= 0) scan(pending.slice(0, end));
    },
    text() {
      if (total <= WHOLE_CHARS) return printable(tail).trim();
      const end = printable(tail.slice(-(failures ? TAIL_CHARS : WHOLE_CHARS))).replace(/^.*\n(?=.)/, "");
      return `${failures}[${total} characters in all; the last ones follow]\n${end}`.trim();
    },
  };
}
