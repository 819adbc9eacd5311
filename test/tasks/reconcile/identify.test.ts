import { describe, expect, test } from "vitest";
import { commitMessage } from "../../../src/engine/phases/commit/message.ts";
import { isReworded } from "../../../src/tasks/state/record.ts";
import { memoryProject } from "../../support/reconciled.ts";
import { entry } from "../../support/world.ts";

const PROPOSED = { outcome: "proposed", branch: "loop/x" };
const trailersOf = (task) => commitMessage({ task, iteration: "i", partial: false });
const repeat = (times, line) => Array.from({ length: times }, (_, at) => line(at)).join("");
const hasChanged = ({ record, task }) => isReworded(record, task);

describe("work is no proof", () => {
  test("for a title that is added again after its box was deleted unticked", () => {
    const p = memoryProject("- [ ] Update\n");
    p.commit("- [ ] Update\n", trailersOf(p.build("Update", PROPOSED)));
    p.commit("");
    p.reconcile();

    p.commit("- [ ] Update\n");

    expect(p.open()).toEqual(["Update"]);
  });

  test.each([
    ["Support MySQL", "Support MSSQL"],
    ["Add a cart page", "Add a card page"],
    ["Show the chart", "Show the chat"],
    ["Fail when x = 0", "Fail when x != 0"],
    ["Set the offset to 5", "Set the offset to -5"],
  ])("once %s has become %s", (before, after) => {
    const p = memoryProject(`- [ ] ${before}\n`);
    p.commit(`- [ ] ${before}\n`, trailersOf(p.build(before, PROPOSED)));

    p.commit(`- [ ] ${after}\n`);

    expect(p.open()).toEqual([after]);
  });
});

describe("under a tick that came with older work", () => {
  function staleTick() {
    const p = memoryProject("- [ ] One\n");
    const task = p.build("One", PROPOSED);
    p.commit("- [ ] One\n  In euros.\n");
    p.commit("- [x] One\n  In euros.\n", trailersOf(task));
    return p;
  }

  test("a further requirement counts", () => {
    const p = staleTick();
    p.build("One", PROPOSED);

    p.commit("- [x] One\n  In euros.\n  And dollars.\n");

    expect(hasChanged(p.item("One"))).toBe(true);
  });

  test("the log can say that the task is done after all", () => {
    const p = staleTick();

    p.log = (entry("One") + entry("Cleared", "yes", "- Clears: 2026-11-02-one\n- Reopen: no\n")).replaceAll(
      "11-02",
      "12-02",
    );

    expect(p.open()).toEqual([]);
  });
});

describe("in a backlog that no commit holds", () => {
  test.each(["- [ ] Add login limits\n", "- [x] Add login limits\n"])("a deleted task does not pass to %j", (other) => {
    const p = memoryProject("");
    p.saved = `- [ ] Add login\n${other}`;
    const { key } = p.build("Add login", PROPOSED);

    p.saved = other;

    expect(p.list().backlog[0].key).not.toBe(key);
    expect(p.actions()).toEqual([]);
  });

  test("a retitled task stays itself over further runs, and once it is committed", () => {
    const p = memoryProject("");
    p.saved = "- [ ] Add login\n";
    const { id } = p.build("Add login", PROPOSED);

    p.saved = "- [ ] Add login by mail\n";
    p.reconcile();
    p.commit(p.saved);
    p.reconcile();

    expect(p.item("Add login by mail").task.id).toBe(id);
  });
});

describe("an entry goes on blocking", () => {
  test("through a big tidy-up", () => {
    const p = memoryProject(`- [ ] Add a baskt\n${repeat(1000, (at) => `- [x] Old ${at}\n`)}`);
    p.log = entry("Add a baskt");

    p.commit(`- [ ] Add a basket\n${repeat(100, (at) => `- [ ] New ${at}\n`)}`);

    expect(p.item("Add a basket").blocker).toBeDefined();
  });

  test("through a typo, a tick and an untick", () => {
    const p = memoryProject("- [ ] Add a baskt\n");
    p.log = entry("Add a baskt");

    for (const mark of " x ") p.commit(`- [${mark}] Add a basket\n`);

    expect(p.item("Add a basket").blocker).toBeDefined();
  });

  test.each([
    ["Charge cards", "- [ ] Shop\n- [ ] Charge cards\n"],
    ["Billing › Charge cards", "- [ ] Shop\n- [ ] Billing\n  - [ ] Charge cards (added by loop)\n"],
  ])("a part that has become %s", (title, text) => {
    const p = memoryProject("- [ ] Shop\n  - [ ] Charge cards (added by loop)\n");
    p.log = entry("Shop › Charge cards");

    p.commit(text);

    expect(p.item(title).blocker).toBeDefined();
  });
});

describe("of two boxes with one title", () => {
  test("the one that was begun stands for the task", () => {
    const p = memoryProject("- [ ] Fix the test\n  cart.test\n");
    p.build("Fix the test", PROPOSED);

    p.commit("- [ ] Fix the test\n  login.test\n- [ ] Fix the test\n  cart.test\n");

    expect(hasChanged(p.item("Fix the test"))).toBe(false);
  });

  test("the first keeps another clone's proposal when the second is retitled", () => {
    const p = memoryProject("- [ ] Add tests\n  For web.\n- [ ] Add tests\n  For the API.\n");
    const { key, id } = p.item("Add tests").task;
    p.proposals = [{ key, slug: "add-tests", occurrence: 1 }];

    p.commit("- [ ] Add tests\n  For web.\n- [ ] Add tests for API\n  For the API.\n");

    expect(p.item("Add tests").task.id).toBe(id);
  });

  test("adding one above a ticked one unticks nothing", () => {
    const p = memoryProject("- [x] Bump\n");

    p.commit("- [ ] Bump\n- [x] Bump\n");

    expect(p.list().history.ended).toEqual([]);
  });
});

test("renumbering changes no task", () => {
  const p = memoryProject("## Task 1: Mail them\n- [ ] Write it\n");
  const { id } = p.build("Task 1: Mail them", PROPOSED);

  p.commit("## Task 1: Number them\n- [ ] Count\n\n## Task 2: Mail them\n- [ ] Write it\n");

  expect(p.item("Task 2: Mail them").task.id).toBe(id);
  expect(hasChanged(p.item("Task 2: Mail them"))).toBe(false);
});
