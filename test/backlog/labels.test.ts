import { expect, test } from "vitest";
import { tickBox } from "../../src/tasks/backlog.ts";
import { readings, tasks, titles } from "./reading.ts";

/** A one-letter line is a box. Capitals are the tasks meant. */
const plan = (sketch) => sketch.replaceAll("|", "\n").replace(/^[a-z]$/gim, "- [ ] $&");
const meant = (sketch) => sketch.split("|").filter((line) => /^[A-Z]$/.test(line));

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
  expect(titles(plan(sketch))).toEqual(meant(sketch));
});

test("the tasks after a task's criteria are not ticked with it", () => {
  const text = plan("A||**Acceptance criteria:**|a||B|C");
  expect(String(tickBox(Buffer.from(text), tasks(text)[0].key)).match(/\[x\] \w/g)).toEqual(["[x] A", "[x] a"]);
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
])("the labels in %j are read, and each box is told of", (sketch) => {
  const text = plan(sketch);
  expect([titles(text), readings(text).length]).toEqual([meant(sketch), text.match(/\[ \]/g).length]);
});
