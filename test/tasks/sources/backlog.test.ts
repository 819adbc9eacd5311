import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { parseBacklog } from "../../../src/tasks/sources/backlog.ts";
import { tickBox } from "../../../src/tasks/sources/ticks.ts";

const open = (text) => parseBacklog(Buffer.from(text)).filter(({ done }) => !done);

test("reads boxes as people type them, and not those in fences or comments", () => {
  const text = [
    "# Backlog",
    "- [ ] One",
    "* [x] Done",
    "+ [] Two",
    "3. [ ] Three <!-- note -->",
    "- [X] Done too",
    "- [ ] ~~Dropped~~",
    "```",
    "- [ ] Example",
    "```",
    "<!--",
    "- [ ] Later",
    "-->",
    "- [ ]",
    "- [x](link)",
    "- Group",
    "  - [ ] Four",
  ].join("\n");
  expect(open(text).map(({ title }) => title)).toEqual(["One", "Two", "Three", "Four"]);
});

test("indented text is detail, and may allow paths", () => {
  const [item, next] = open(
    "- [ ] One\n  Why.\n\n  - [ ] a part\n  Allow: `a b.txt`, `c/**`\n  ```\n  Allow: `no`\n  ```\n- [ ] Two\n",
  );
  expect(item.detail).toMatch(/^Why.\n\n- \[ \] a part\n/);
  expect(item.allow).toEqual(["a b.txt", "c/**"]);
  expect(next).toMatchObject({ title: "Two", detail: "", allow: [] });
});

test.each(["utf8", "utf16le", "utf16be", "windows1252"])("a tick in %s changes one character", (encoding) => {
  const saved = (box) =>
    iconv.encode(`# Tâches\r\n- [x] Café [ ]\r\n- [${box}] Café [ ]\r\n- [ ] Café`, encoding, { addBOM: true });
  expect(tickBox(saved(" "), { title: "café" })).toEqual(saved("x"));
});

test("refuses conflict markers and oversized input, naming the line", () => {
  expect(() => open("- [ ] a\n<<<<<<< HEAD\n")).toThrow("docs/backlog.md:2");
  expect(() => open(`\n- [ ] ${"x".repeat(2000)}`)).toThrow("docs/backlog.md:2: the item is too long");
  expect(() => parseBacklog(Buffer.alloc(5e6, "a"))).toThrow("4 MB");
});
