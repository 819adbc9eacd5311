import { expect, test } from "vitest";
import { parentsFinishedBy, tickParent } from "../../../src/tasks/reconcile/finished-parents.ts";
import { tickBox } from "../../../src/tasks/sources/ticks.ts";
import { memoryProject } from "../../support/reconciled.ts";
import { entry } from "../../support/world.ts";

const part = (title, mark = " ", depth = 1) => `${"  ".repeat(depth)}- [${mark}] ${title} (added by loop)\n`;
const PARTS = part("First", "x") + part("Last");

/** A project in which "Big" has been split, and whose backlog then went through these versions. */
function splitProject(unsplit, ...versions) {
  const p = memoryProject(unsplit);
  p.record({ type: "iteration.started", task: p.item("Big").task });
  p.record({ type: "iteration.ended", outcome: "split" });
  for (const text of versions) p.commit(text);
  return { p, text: versions.at(-1) };
}

/** The titles that the commit of the part "Last" would tick besides its own. */
function alsoTicked({ p, text }) {
  const list = p.list();
  const last = list.backlog.find(({ title }) => title === "Last");
  let bytes = tickBox(Buffer.from(text), last);
  return parentsFinishedBy(last, list, p.tasks)
    .filter((parent) => (bytes &&= tickParent(bytes, parent)))
    .map(({ title }) => title);
}

test.each([
  ["ends its parent", "- [ ] Big\n", PARTS, ["Big"]],
  ["ends one whose steps are ticked", "- [ ] Big\n  - [x] A step\n", PARTS, ["Big"]],
  ["ends its grandparent too", "- [ ] Big\n", part("Half") + part("Last", " ", 2), ["Half", "Big"]],
  ["leaves a grandparent with more parts", "- [ ] Big\n", part("Half") + part("Last", " ", 2) + part("More"), ["Half"]],
  ["leaves a parent with more parts", "- [ ] Big\n", PARTS + part("More"), []],
  ["leaves a parent with a Verify", "- [ ] Big\n  Verify: `true`\n", PARTS, []],
  ["leaves a parent with an open step", "- [ ] Big\n  - [ ] A step\n", PARTS, []],
  ["leaves a parent that waits for another task", "- [ ] Other\n- [ ] Big\n  After: Other\n", PARTS, []],
])("the last part %s", (_, unsplit, parts, expected) => {
  expect(alsoTicked(splitProject(unsplit, unsplit + parts))).toEqual(expected);
});

test("a parent that has been asked for more since it was split stays open, also in another clone", () => {
  const [before, after] = [`- [ ] Big\n${PARTS}`, `- [ ] Big\n  And export it as CSV.\n${PARTS}`];
  expect(alsoTicked(splitProject("- [ ] Big\n", before, after))).toEqual([]);

  const p = memoryProject(before);
  expect(alsoTicked({ p, text: before })).toEqual(["Big"]);
  p.commit(after);
  expect(alsoTicked({ p, text: after })).toEqual([]);
});

test("a parent that has lost a part stays open", () => {
  const text = `- [ ] Big\n${PARTS}`;
  expect(alsoTicked(splitProject("- [ ] Big\n", text + part("Gone"), text))).toEqual([]);
});

test("a parent that has a log entry to answer stays open", () => {
  const project = splitProject("- [ ] Big\n", `- [ ] Big\n${PARTS}`);
  project.p.log = entry("Big", "yes") + entry("Cleared", "yes", "- Clears: 2026-11-02-big\n");
  expect(alsoTicked(project)).toEqual([]);
});
