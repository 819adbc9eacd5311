import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { appendSections } from "../../../src/interventions/store/append.ts";
import { sqlCheck } from "../../../src/interventions/parse/check-syntax.ts";
import { cleanValue } from "../../../src/interventions/store/format.ts";
import { oneLine } from "../../../src/lib/text/text.ts";
import { readLogText } from "../../support/log.ts";
import { entry } from "../../support/world.ts";

const STRUCTURE = [
  "\n",
  "\n\n",
  "\r\n",
  " ",
  "    ",
  "\t",
  "```",
  "````",
  "~~~",
  "`",
  "<!--",
  "-->",
  "---",
  "#",
  "**",
  "_",
  "\\",
  '"',
  "[a](b)",
  "&amp;",
  "<b>",
  "|",
  "\n## 2026-01-01 — Forged\n",
  "\n- Clears: 2026-11-02-old\n",
  "- Re-automatable: no",
  "\n- Paths: x",
  "<<<<<<< HEAD",
  "any of:",
  "Context",
  "`SELECT 1`",
  "date: 2020-01-01",
  "https://github.com/o/r/issues/1",
  "é",
  "한글",
  "😀",
  "\u2028",
  "\0",
  "\x1b[31m",
  "word",
];
const text = fc.array(fc.constantFrom(...STRUCTURE), { maxLength: 8 }).map((parts) => parts.join(""));
const filled = text.filter((value) => oneLine(cleanValue(value)) !== "");
const line = filled.map((value) => oneLine(cleanValue(value)));
const compare = fc
  .record({ operator: fc.constantFrom("=", "!=", ">", ">=", "<"), value: fc.oneof(fc.integer(), fc.boolean(), line) })
  .map((made) => ({ ...made }));
const check = fc.oneof(
  fc
    .tuple(text, compare)
    .map(([rest, comparison]) => ({ ...sqlCheck("default", cleanValue(`SELECT ${rest}`)), compare: comparison })),
  line.map((wanted) => ({ kind: "url", url: "https://a.example/x_y", expect: { type: "lacks", text: wanted } })),
  compare.map((comparison) => ({ kind: "flag", name: "a.b", compare: comparison })),
);
const draft = fc.record({
  date: fc.constant("2026-12-01"),
  title: line,
  context: filled,
  actor: filled,
  action: filled,
  when: text,
  proposed: text,
  verdict: fc.constantFrom("yes", "no"),
  any: fc.boolean(),
  checks: fc.array(check, { maxLength: 2 }),
  paths: fc.array(line, { maxLength: 2 }),
});
const existing = fc
  .tuple(
    fc.constantFrom("", "\n```\n", "\n<!-- open\n", "\n~~~\n"),
    fc.constantFrom("\n", "\r\n"),
    fc.constantFrom("utf8", "utf16le", "utf16be", "windows1252"),
    fc.boolean(),
  )
  .map(([unclosed, lineEnd, encoding, trim]) => {
    const content = entry("Old") + unclosed + entry("Café");
    return {
      lineEnd,
      encoding,
      bytes: iconv.encode((trim ? content.trim() : content).replaceAll("\n", lineEnd), encoding, { addBOM: true }),
      unclosed,
    };
  });

test("whatever the fields hold, an append keeps every byte and reads back as written", () => {
  fc.assert(
    fc.property(existing, draft, draft, ({ bytes, lineEnd, encoding, unclosed }, first, second) => {
      const drafts = [first, { ...second, date: "2026-12-02" }];
      const after = drafts.reduce((log, next) => appendSections(log, [next]), bytes);
      expect(after.subarray(0, bytes.length).equals(bytes)).toBe(true);
      expect(iconv.decode(after, encoding).replaceAll(lineEnd, "")).not.toMatch(/[\r\n]/);

      const { entries } = readLogText(after);
      expect(entries.map(({ complete, cleared }) => [complete, cleared])).toEqual(Array(4).fill([true, undefined]));
      // With a comment left open, "-->" is written as "-- >".
      if (unclosed.includes("<!--") && JSON.stringify(drafts).includes("-->")) return;
      for (const [at, { title, context, actor, action, verdict, any, checks, paths }] of drafts.entries()) {
        expect(entries[at + 2]).toMatchObject({
          title,
          verdict,
          any,
          checks,
          paths: paths.map((path) => path.replaceAll("\\", "/")),
        });
        expect(entries[at + 2]).toMatchObject({
          context: cleanValue(context),
          actor: cleanValue(actor),
          action: cleanValue(action),
        });
      }
    }),
    { seed: 20261102, numRuns: 300 },
  );
});
