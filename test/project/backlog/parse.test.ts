import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { tickBox } from "../../../src/tasks/sources/ticks.ts";
import { explanations, tasks, titles, dependencies } from "./reading.ts";

const PLAN = `# Invoices

Amounts are in cents.

## Task 1: Number them
Allow: \`gate.sh\`
- [x] write it
- [ ] test it

**Manual steps:**
- [ ] tell the bank

## US-2 — Mail them
**Acceptance criteria:**
- [ ] test it
`;

test("a heading that names a task has its boxes as steps, and its tick fills them", () => {
  const [first, second, ...rest] = tasks(PLAN);
  expect(first.title).toBe("Task 1: Number them");
  expect(second.title).toBe("US-2 — Mail them");
  expect(rest).toEqual([]);
  expect(first).toMatchObject({
    allow: ["gate.sh"],
    context: expect.stringMatching(/plan.md[^]*Invoices[^]*in cents/),
  });
  expect(String(tickBox(Buffer.from(PLAN), first))).toBe(PLAN.replace("[ ] test it", "[x] test it"));
  expect(explanations(PLAN)).toEqual(["5 task", "8 step", "11 passed over", "13 task", "15 step"]);
});

test("a step that is known as a task stays one, and its heading comes after it", () => {
  const isKnown = ({ title }) => /^(test|write) it/.test(title);
  expect(tasks(PLAN, isKnown).map(({ title, after }) => [title, ...after])).toEqual([
    ["Task 1: Number them", "test it"],
    ["test it"],
    ["US-2 — Mail them"],
  ]);
});

test("front matter names a task only with an id or a kind, and its status can end it", () => {
  const file = (matter) => `---\ntitle: "Show stock"\n${matter}\n---\n## Notes\n- [ ] A\n- [ ] B\n`;
  expect(titles(file("id: SHOP-7"))).toEqual(["Show stock"]);
  expect(titles(file("id: roadmap"))).toEqual(["A", "B"]);
  expect(titles(file("id: 7\nstatus: Done"))).toEqual([]);
});

test("text below a box is its detail, where it is not about a whole list", () => {
  const text =
    "- [ ] S-1: A\n\n### Requirements\nShort.\n\n### Acceptance criteria\n- [ ] Fits\n\n- [ ] S-2: B\n\n### Dependencies\n- S-1\n";
  expect(tasks(text)).toMatchObject([{ detail: expect.stringMatching(/Short[^]*Fits$/) }, { after: ["S-1: A"] }]);
  expect(tasks("- [ ] A\n- [ ] B\n\nKeep it small.\n")).toMatchObject(
    Array(2).fill({ detail: "", context: expect.stringContaining("small") }),
  );
});

test("no open box vanishes, whatever its mark or place", () => {
  const text =
    "- [x] A\n  - [ ] a\n- [~] B\n  - [ ] b\n- [-] C\n  - [ ] c\n- [-] D\n- [ ]* E\n- [!] F\n  - [ ] f\n\n[ ] G\n";
  expect(titles(text)).toEqual(["B", "E"]);
  expect(explanations(text).map((line) => parseInt(line))).toEqual([2, 3, 4, 5, 6, 8, 9, 10, 12]);
  expect(String(tickBox(Buffer.from(text), { title: "B" }))).toContain("- [x] B\n  - [x] b\n");
});

test.each([
  ["- [ ] T001 A\n- [ ] T002 B (depends on T001)", { "T002 B (depends on T001)": ["T001 A"] }],
  ["- [x] T001 A\n- [ ] T002 B (depends on T001, Node 20)", {}],
  ["- [ ] T1 A\n  Blocked by T9", { "T1 A": ["T9"] }],
  ["- [ ] 1. A\n- [ ] 2. B\n  Retry after 1 second\n  _Requirements: 1_\n  Does not depend on 1", {}],
  [
    "- [ ] T1 A\n- [ ] T2 B\n- [ ] T3 C\n\n## Dependencies\n- T1-T2 before T3\n- T1 → T2",
    { "T2 B": ["T1 A"], "T3 C": ["T1 A", "T2 B"] },
  ],
  ["## Phase 1\n- [ ] A\n## Phase 2\n- [ ] B\n## Dependencies\n- **Phase 2**: Depends on Phase 1", { B: ["A"] }],
  ["## Base (blocks everything below)\n- [ ] A\n## Rest\n- [ ] B", { B: ["A"] }],
  ["## Task 1: A\n- [ ] x\n## Task 2: B\nDepends on: Task 1\n- [ ] y", { "Task 2: B": ["Task 1: A"] }],
])("the order in %j is kept", (text, expected) => {
  expect(dependencies(text)).toEqual(expected);
});

test.each([
  ["shift_jis", "カートの合計"],
  ["shift_jis", "合計"],
  ["euc-kr", "합계"],
  ["gbk", "合计"],
  ["win1251", "Да"],
  ["win1250", "koszyk działa"],
  ["utf32", "é"],
])("%s (%s) is refused, not garbled", (encoding, words) => {
  expect(() => titles(iconv.encode(`- [ ] Add ${words}\n`, encoding))).toThrow("Save the file as UTF-8");
});

test("Windows-1252 is still read", () => {
  const title = "Größe — “déjà vu”, ação, l’été, ¿qué? 5 €, ±2 m³ à Åre";
  expect(titles(iconv.encode(`- [ ] ${title}\n`, "windows1252"))).toEqual([title]);
});

test.each([
  ["- [ ] A\n  ```sh\n  npm i\n- [ ] B\n- [ ] C\n  ```\n  make\n  ```\n- [ ] D", ["A", "B", "C", "D"]],
  ["1. [ ] A\n\t~~~\n2. [ ] B\n\t~~~\n\t- [ ] x\n\t~~~", ["A", "B"]],
  ["- Group\n  - [ ] A\n    ```\n  - [ ] B\n    ```\n    ```", ["A", "B"]],
  ["- ```\n  x\n- [ ] A\n  ```\n  ```", ["A"]],
  ["- Example\n    ```\n  - [ ] x\n    ```\n- [ ] A", ["A"]],
  ["- [ ] A\n\nText\n\n  ```\n- [ ] x\n  ```\n- [ ] B", ["A", "B"]],
])("a fence in %j reaches no further than its list item", (text, expected) => {
  expect(titles(text)).toEqual(expected);
});

test.each([
  ["Roadmap 2027", "id: roadmap-2027", false],
  ["Roadmap 2027", "id: 2027", false],
  ["Launch", "id: launch-2027", false],
  ["Checkout", "id: sprint-12", false],
  ["Next", "id: v2", false],
  ["OAuth2 migration", "id: oauth2-migration", false],
  ["Checkout", "id: 4\ntype: epic", false],
  ["Roadmap 2027", "id: roadmap-2027\ntype: task", true],
  ["Show stock", "id: SHOP-2027", true],
  ["Show stock", "id: task-2027", true],
  ["Show stock", "id: 2027", true],
  ["Show stock", "id: back-12.1", true],
  ["Update the roadmap", "id: bd-a3f8", true],
])("front matter with the title %j and %j names one task: %s", (title, matter, isOne) => {
  expect(titles(`---\ntitle: ${title}\n${matter}\n---\n- [ ] A\n- [ ] B\n`)).toEqual(isOne ? [title] : ["A", "B"]);
});
