import { expect, test } from "vitest";
import { parseBacklogs } from "../../../src/tasks/sources/backlog.ts";
import { explanations, tasks } from "./reading.ts";

/** Each task is known by the last lone capital before any bracket in its title. */
const letter = (title) =>
  title
    .split("(")[0]
    .match(/\b[A-Z]\b/g)
    ?.at(-1) ?? title;
const order = (text) =>
  tasks(text)
    .flatMap(({ title, after }) => after.map((other) => `${letter(other)}<${letter(title)}`))
    .join(" ");
const reported = (text) =>
  explanations(text).flatMap((line) =>
    line.endsWith("passed over") ? text.split("\n")[parseInt(line) - 1].trim() : [],
  );

const PHASE = "## Phase 1\n- [ ] A\n## Phase 2";
const IDS = "- [ ] T1 A\n- [ ] T2 B\n- [ ] T3 C\n";
const SECTION = `${IDS}\n## Dependencies\n`;

test.each([
  [`${PHASE}\n**Depends on:** Phase 1\n\n- [ ] B\n### More\n- [ ] C\n## Phase 3\n- [ ] D`, "A<B A<C"],
  [`${PHASE}\n**Depends on: Phase 1**\n- [ ] B`, "A<B"],
  [`${PHASE}\n_Depends on: Phase 1_\n- [ ] B`, "A<B"],
  [`${PHASE}\nDepends on:\n- Phase 1\n\n- [ ] B`, "A<B"],
  [`${PHASE}: UI (depends on Phase 1)\n- [ ] B`, "A<B"],
  [`${PHASE} (after Phase 1)\n### Task 7: B\n- [ ] x`, "A<B"],
  [`${PHASE}\nOnly the export depends on Phase 1.\n- [ ] B`, ""],
  [`${PHASE}\n**Depends on:** None\n- [ ] B`, ""],
  [`${PHASE} (after Phase 1)\n- [ ] B (added by loop)\n  > Depends on: A`, ""],
  ["- [ ] 1. A\n- [ ] 2. B\n  - _Depends on: 1_", "A<B"],
  ["- [ ] 1. A\n- [ ] 2. B (after 1)", "A<B"],
  ["- [ ] 1. A\n- [ ] 2. B (after 1 second)\n  Requires: 1 GB\n- [ ] 3. C, retried after 1", ""],
  [`${IDS}  Requires: T1`, "A<C"],
  [`${IDS}  Requires: Node 20`, ""],
  [`${IDS}  Depends on: T1 (can run in parallel with T2)`, "A<C"],
  [`${IDS}  Depends on T1, not T2`, "A<C"],
  [`${IDS}  Depends on: B`, "B<C"],
  ["- [ ] Build B\n  Depends on: Make A, with no v2. Twice\n- [ ] Make A, with no v2. Twice\n- [ ] v2 C", "A<B"],
  ['- [ ] Make A\n- [x] Make B\n- [ ] C\n  **Blocked by:** "Make A", `Make B`', "A<C"],
  ["- [ ] The price depends on the region\n  It depends on the tax too.", ""],
  [`${SECTION}| Task | Depends on |\n|---|---|\n| T1 | — |\n| T2 | none |\n| T3 | T1, T2 |`, "A<C B<C"],
  [`${SECTION}Task | Days | Blocks\n--- | --- | ---\nT1 | 2 | T3`, "A<C"],
  [`${SECTION}| Prerequisite | Task |\n|---|---|\n| T1 | T2 |`, "A<B"],
  [`${SECTION}| T3 | T1 |`, "A<C"],
  [`${SECTION}- T3 ← T2 <- T1`, "A<B B<C"],
  [`${SECTION}- T3 depends on:\n  - T1\n  - T2\n- T2`, "A<C B<C"],
  [`${SECTION}**T1** blocks:\n\n- T2\n- T3`, "A<B A<C"],
  [`${SECTION}- T2\n  - Blocked by: T1\n- T3\n  - Depends on:\n    - T2`, "A<B B<C"],
  [`${SECTION}- express 4\n- T1 has no dependencies`, ""],
])("the order in %j is %j, with nothing to report", (text, expected) => {
  expect(order(text)).toEqual(expected);
  expect(reported(text)).toEqual([]);
});

test.each([
  `${IDS}  Depends on: the schema work`,
  `${IDS}  Blocked by legal`,
  `${IDS}  Depends on:\n  - the schema work`,
  "- [ ] T1 A\n- [ ] T2 A\n- [ ] T3 B\n  Depends on: A",
  "- [ ] A\n- [ ] B (depends on the API)",
  `${PHASE}\n- [ ] B\n- [ ] C\n\n**Depends on:** Groundwork`,
  `${SECTION}- Models before services`,
  `${SECTION}- T1 → T2 ← T3`,
  `${SECTION}- Phase 2 depends on Phase 1`,
  `${SECTION}- T3 depends on:\n  - the schema`,
  `${SECTION}| From | To |\n|---|---|\n| T1 | T2 |`,
  `${SECTION}| Task | Depends on |\n|---|---|\n| T1 | the schema |`,
])("the last line of %j sets no order, and is reported", (text) => {
  expect(order(text)).toBe("");
  expect(reported(text)).toEqual([text.split("\n").at(-1).trim()]);
});

test("what a finished task depends on is not reported", () => {
  expect(reported("- [x] A\n  Depends on: legal\n- [ ] B")).toEqual([]);
});

test("a title may be that of a task in another file", () => {
  const files = ["- [ ] B\n  Depends on: Make A", "- [ ] Make A"].map((text, at) => ({
    file: `${at}.md`,
    bytes: Buffer.from(text),
  }));
  expect(parseBacklogs(files)[0].after).toEqual(["Make A"]);
});
