import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { readBoxes } from "../../../src/project/backlog/parse.ts";
import { firstOpen, withBox } from "../../../src/project/backlog/edits.ts";
import { tickBox } from "../../../src/tasks/sources/backlog.ts";
import { taskKey } from "../../../src/tasks/state/task.ts";
import { readings, tasks, titles, waits } from "./reading.ts";

test("a heading may have a no-break space after its hashes", () => {
  expect(titles("- [ ] Kept\n\n##\u00a0Out of scope\n- [ ] Not\n")).toEqual(["Kept"]);
});

test.each([
  ...["Won't do", "Out of Scope (v1)", "🚫 Non-goals", "5. Manual steps", "Deploy (owner only)", "Legend", "Icebox"],
  ...["Acceptance Criteria", "Definition of Done", "Phase 4: Exit criteria", "Features <!-- loop: skip -->"],
  ...[
    "Things we won't do",
    "What we're NOT doing",
    "Won't implement in v1",
    "Will not be done",
    "Not in scope for MVP",
  ],
  ...["Out-of-scope features", "Non-goals for this release", "Deferred to v2", "Postponed until after launch"],
  ...["Rejected ideas", "~~Old plan~~", "~~Old plan~~ (superseded)", "~~Task 1: Old~~", "Human review required"],
  ...["Manual steps after deploy", "Manual steps for Alice", "Manual test plan", "Manual steps & deployment"],
  ...["Acceptance criteria for login", "Testing & exit criteria", "Legend of statuses", "Legend / Key"],
  ...["수동 단계", "범위 제외", "Someday/Maybe", "Deferred / Later", "Done & archived", "Extras / Out of scope"],
  ...["Phase 5: Deferred", "Deploy, owner only", "Payments (deferred, needs a contract)"],
])("boxes under %j are no tasks, and are told of", (heading) => {
  const text = `## Work\n- [ ] Kept\n\n## ${heading}\n- [ ] Not\n### Below\n- [ ] Nor\n## More\n- [ ] Too\n`;
  expect([titles(text), readings(text).length]).toEqual([["Kept", "Too"], 4]);
});

test.each([
  ...[
    "Manual entry form",
    "Charts: legend",
    "Out of stock notices",
    "Blocked users",
    "Features",
    "Tasks",
    "UTF-8: filenames",
  ],
  ...["Phase 3: User Story 1 - Log in", "Phase 4: Verification", "Criteria builder", "Won't do <!-- loop: tasks -->"],
  ...["Key/value store", "Manual & automatic sync", "Legend & tooltips", "Examples & docs", "Examples & templates"],
  ...[
    "Orders: cancelled, refunded",
    "Orders (cancelled, refunded)",
    "Import / Archive",
    "Phase 3: Testing & Manual QA",
  ],
  ...["Deferred loading", "Deferred to a worker", "Rejected payments page", "Won't build in Docker", "수동 입력 폼"],
  ...["Legend for the chart", "Verification & password reset", "Validation criteria for passwords", "~~Old~~ New plan"],
])("boxes under %j are tasks", (heading) => {
  expect(titles(`# Plan\n## ${heading}\n- [ ] One\n- [ ] Two\n`)).toEqual(["One", "Two"]);
});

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
  expect([first.title, second.title, rest]).toEqual(["Task 1: Number them", "US-2 — Mail them", []]);
  expect(first).toMatchObject({
    allow: ["gate.sh"],
    context: expect.stringMatching(/plan.md[^]*Invoices[^]*in cents/),
  });
  expect(String(tickBox(Buffer.from(PLAN), first.key))).toBe(PLAN.replace("[ ] test it", "[x] test it"));
  expect(readings(PLAN)).toEqual(["5 task", "8 step", "11 passed over", "13 task", "15 step"]);
});

test("a step that is known as a task stays one, and its heading comes after it", () => {
  const known =
    (as) =>
    ({ title }) =>
      /^(test|write) it/.test(title) ? as : undefined;
  expect(tasks(PLAN, known("open")).map(({ title, after }) => [title, ...after])).toEqual([
    ["Task 1: Number them", "test it"],
    ["test it"],
    ["US-2 — Mail them"],
  ]);
  expect(tasks(PLAN.replace("[ ] test it", "[x] test it"), known("landed"))).toMatchObject([
    { title: "US-2 — Mail them" },
  ]);
});

test("front matter names a task only with an id or a kind, and its status can end it", () => {
  const file = (matter) => `---\ntitle: "Show stock"\n${matter}\n---\n## Notes\n- [ ] A\n- [ ] B\n`;
  expect(["id: SHOP-7", "id: roadmap", "id: 7\nstatus: Done"].map((matter) => titles(file(matter)))).toEqual([
    ["Show stock"],
    ["A", "B"],
    [],
  ]);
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
  expect(readings(text).map((line) => parseInt(line))).toEqual([2, 3, 4, 5, 6, 8, 9, 10, 12]);
  expect(String(tickBox(Buffer.from(text), taskKey("B")))).toContain("- [x] B\n  - [x] b\n");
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
  expect(waits(text)).toEqual(expected);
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

const LINES = [
  "# Plan",
  "## Task 1: A",
  "### Steps",
  "## Won't do",
  "**Acceptance criteria:**",
  "## Topic",
  "---",
  "",
  "text",
  "- Group",
].concat([
  "- [ ] a",
  "- [ ] b",
  "- [x] c",
  "  - [ ] d",
  "- [!] e",
  "- [-] f",
  "  more",
  "  Manual steps:",
  "- [ ] g <!-- loop: skip -->",
]);

test("in any document, each open box is accounted for, ticks end, and the loop can add a task and its parts", () => {
  const property = fc.property(fc.array(fc.constantFrom(...LINES), { maxLength: 14 }), (lines) => {
    let text = lines.join("\n");
    const read = readings(text).map((line) => parseInt(line) - 1);
    for (const [index, line] of lines.entries()) if (line.includes("[ ]")) expect(read).toContain(index);

    const own = withBox(Buffer.from(text), "plan.md", { title: "Own", body: "" });
    for (const { title } of tasks(own)) {
      const parent = firstOpen(readBoxes(own, "plan.md"), (box) => box.title === title);
      const split = tasks(withBox(own, "plan.md", { title: "Part", body: "> x" }, parent));
      expect(split.filter((task) => task.parent === title)).toHaveLength(1);
    }
    for (let open = tasks(text); open.length > 0;) {
      text = String(tickBox(Buffer.from(text), open[0].key));
      expect(tasks(text).length).toBeLessThan(open.length);
      open = tasks(text);
    }
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 1000) });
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
