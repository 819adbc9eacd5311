import { expect, test } from "vitest";
import { tickBox } from "../../../src/tasks/sources/ticks.ts";
import { explanations, tasks, titles } from "./reading.ts";

/** A one-letter line is a box. Capitals are the expected tasks, and "|" is a line break. */
const plan = (sketch) => sketch.replaceAll("|", "\n").replace(/^[a-z]$/gim, "- [ ] $&");
const expectedTitles = (sketch) => sketch.split("|").filter((line) => /^[A-Z]$/.test(line));

test.each([
  "A||**Acceptance criteria:**|a||B|C",
  "A||**Acceptance criteria:**|a||B",
  "A||**Acceptance criteria:**||a||B|C",
  "A||### Steps||a|b||B||C",
  "A||**Acceptance criteria:**||a||b||c",
  "A||**Acceptance criteria:**||a||b||B||Why.||**Acceptance criteria:**||c||d",
  "A||**Steps:**|a|b||**Acceptance criteria:**|c||B",
  "A||**Steps:**|a|```|make|```||b",
  "A|B||Acceptance criteria:|a||C",
  "Legend:|a|- [x] Done||A|B",
  "Legend:||a||- [x] Done||A||B",
  "Manual steps:|a|b||A",
  "Manual steps:|a||b||c",
  "**Later** <!-- loop: skip -->|a|b||c",
  "## Won't do|a|b||c|d",
])("the list below the label in %j ends where it is meant to", (sketch) => {
  expect(titles(plan(sketch))).toEqual(expectedTitles(sketch));
});

test("the tasks after a task's criteria are not ticked with it", () => {
  const text = plan("A||**Acceptance criteria:**|a||B|C");
  expect(String(tickBox(Buffer.from(text), tasks(text)[0])).match(/\[x\] \w/g)).toEqual(["[x] A", "[x] a"]);
});

test.each([
  "A||_Manual steps_|a||_Backend_|B",
  "A||*Manual steps:*|a",
  "A||__Out of scope__|a",
  "A||**Steps (manual):**|a",
  "<details><summary>Won't do</summary>||a||</details>||A",
  "A|<details>|<summary><b>Won't do</b></summary>||Why.||a|b||**Browsers**|c|</details>||B",
  "A||**Out of scope**||We will not build these.||a",
  "**Out of scope**|None of these is for now:|a",
  "**Out of scope**||None.||A",
  "**Out of scope**||Tasks:|A",
  "A||**Example**||A user logs in.||B",
  "A||**Acceptance criteria**|It shows an error.||B",
  "A|<details><summary>Won't do</summary>Port it.</details>||B",
])("the labels in %j are read, and each box is explained", (sketch) => {
  const text = plan(sketch);
  expect(titles(text)).toEqual(expectedTitles(sketch));
  expect(explanations(text)).toHaveLength(text.match(/\[ \]/g).length);
});

const SKIP = "<!-- loop: skip -->";

test.each([
  "- [ ] A\n  - [ ] a\n  - Manual steps:\n    - [ ] left\n      - [ ] left\n  - [ ] b",
  "- [ ] A\n  **Manual steps**\n  Kim does these later.\n  - [ ] left\n\n  Steps:\n  - [ ] a",
  `- [ ] A\n  - [ ] left ${SKIP}\n    - [ ] left\n  - [ ] a`,
  `- [ ] A\n  - For Kim ${SKIP}\n    - [ ] left\n  - Manual entry form\n    - [ ] a`,
  `- [ ] A\n\n**Steps:**\n- [ ] a\n- [ ] left ${SKIP}`,
  `### Task 1\n- [ ] a\n- [ ] left ${SKIP}\n  - [ ] left`,
  `### Task 1\n- [ ] a\n  - [ ] left ${SKIP}\n  - Won't do\n    - [ ] left`,
  `### [ ] A\n- [ ] left ${SKIP}`,
])("a tick of the task in %j ends it, and leaves what is not for the loop open and explained", (text) => {
  const left = text.split("\n").flatMap((line, index) => (line.includes("left") ? `${index + 1} passed over` : []));
  expect(explanations(text).filter((line) => line.endsWith("passed over"))).toEqual(left);
  const ticked = String(tickBox(Buffer.from(text), tasks(text)[0]));
  expect(ticked).toBe(text.replace(/\[ \](?! left)/g, "[x]"));
  expect(tasks(ticked, () => "open")).toEqual([]);
  expect(explanations(ticked)).toEqual(left);
});

test("a task whose every box is skipped is neither built nor done", () => {
  const text = `## Task 1\n- [ ] a ${SKIP}\n## Task 2\nDepends on: Task 1\n- [ ] b`;
  expect(tasks(text)).toMatchObject([{ title: "Task 2", after: ["Task 1"] }]);
  expect(tasks(text.replace("[ ] a", "[x] a"))).toMatchObject([{ title: "Task 2", after: [] }]);
});
