import { describe, expect, test } from "vitest";
import { commitMessage, keptMessage } from "../../../src/engine/phases/commit/message.ts";
import { releasedKey } from "../../../src/project/history/keys.ts";
import { isReworded } from "../../../src/tasks/state/record.ts";
import { memoryProject } from "../../support/reconciled.ts";
import { entry } from "../../support/world.ts";

const PROPOSED = { outcome: "proposed", branch: "loop/x" };
const ESCALATED = { outcome: "escalated", entry: "2026-11-02-add-a-baskt" };
const trailersOf = (task) => commitMessage({ task, iteration: "i", partial: false });
const clearing = (id) => entry("Cleared", "yes", `- Clears: ${id}\n`);
const releasedTrailers = (title) => `Loop-Title: ${title}\nLoop-Task: x-${releasedKey(title)}-1\nLoop-Iteration: i`;

describe("a mended typo keeps the task", () => {
  test.each([
    ["in a commit", (p, text) => p.commit(text)],
    ["in the checkout", (p, text) => (p.saved = text)],
  ])("with its id, its work and its entry, when made %s", (_, edit) => {
    const p = memoryProject("- [ ] Add a baskt\n");
    const before = p.build("Add a baskt", ESCALATED);
    p.log = entry("Add a baskt", "yes");

    edit(p, "- [ ] Add a basket\n");

    const { task, record, blocker } = p.item("Add a basket");
    expect(task.id).toBe(before.id);
    expect(record.state.left.work).toBeDefined();
    expect(isReworded(record, task)).toBe(false);
    expect(blocker.title).toBe("Add a baskt");
  });

  test("when no commit has ever held its box", () => {
    const p = memoryProject("");
    p.saved = "- [ ] Add a baskt\n";
    const before = p.build("Add a baskt", PROPOSED);

    p.saved = "- [ ] Add a basket\n";

    expect(p.item("Add a basket").task.id).toBe(before.id);
  });

  test("with its answer, in a clone that has no journal", () => {
    const p = memoryProject("- [ ] Add a baskt\n");
    p.log = entry("Add a baskt", "yes") + clearing("2026-11-02-add-a-baskt");

    p.commit("- [ ] Add a basket\n");

    expect(p.open()).toEqual(["Add a basket"]);
    expect(p.item("Add a basket").task.context).toContain("has now been handed back");
  });

  test("with the proposal that another clone has made", () => {
    const p = memoryProject("- [ ] Add a baskt\n");
    const { id, key } = p.item("Add a baskt").task;
    p.proposals = [{ key, slug: "add-a-baskt", occurrence: 1 }];

    p.commit("- [ ] Add a basket\n");

    expect(p.item("Add a basket").task.id).toBe(id);
  });

  test("and a new box that takes its old title is another task", () => {
    const p = memoryProject("- [ ] Add an export\n");
    const before = p.build("Add an export", PROPOSED);

    p.commit("- [ ] Add an export of orders\n");
    p.commit("- [ ] Add an export of orders\n- [ ] Add an export\n");

    expect(p.item("Add an export of orders").task.id).toBe(before.id);
    expect(p.item("Add an export").record.state.name).toBe("new");
  });
});

test("where a new box only resembles a task that has work, loop asks, and a Was: line answers", () => {
  const p = memoryProject("- [ ] Add the login page\n");
  const before = p.build("Add the login page", PROPOSED);

  p.commit("- [ ] Add the sign-in page\n");
  expect(p.obstacle("Add the sign-in page").why).toContain('add the line "Was: Add the login page"');

  p.commit("- [ ] Add the sign-in page\n  Was: Add the login page\n");
  expect(p.obstacle("Add the sign-in page")).toBeUndefined();
  expect(p.item("Add the sign-in page").task.id).toBe(before.id);
});

describe("done needs proof", () => {
  test("work for the present text has its box ticked", () => {
    const p = memoryProject("- [ ] One\n");

    p.commit("- [ ] One\n", trailersOf(p.build("One", PROPOSED)));

    expect(p.actions()).toEqual(["tick"]);
    expect(p.open()).toEqual([]);
  });

  test("work for an older text ticks nothing, and a tick that came with it is taken back", () => {
    const p = memoryProject("- [ ] One\n");
    const task = p.build("One", PROPOSED);
    p.commit("- [ ] One\n  In euros.\n");

    p.commit("- [x] One\n  In euros.\n", trailersOf(task));

    expect(p.actions()).toEqual(["untick", "close"]);
    expect(p.item("One").task.occurrence).toBe(2);
  });

  test("so is one that came by a squash merge without trailers", () => {
    const p = memoryProject("- [ ] One\n");
    const task = p.build("One", PROPOSED);
    p.commit("- [ ] One\n  In euros.\n");

    const commit = p.commit("- [x] One\n  In euros.\n");
    p.merged = [{ id: task.id, key: task.key, occurrence: 1, commit, version: task.box.wording.version }];

    expect(p.actions()).toEqual(["untick", "close"]);
  });

  test("a note on a finished box does not reopen it", () => {
    const p = memoryProject("- [ ] One\n");
    p.commit("- [x] One\n", trailersOf(p.build("One", PROPOSED)));

    p.commit("- [x] One\n  Shipped in 2.0.\n");

    expect(p.open()).toEqual([]);
  });

  test("merging kept work finishes nothing", () => {
    const p = memoryProject("- [ ] Add a baskt\n");

    p.commit("- [ ] Add a baskt\n", keptMessage(p.build("Add a baskt", ESCALATED)));

    expect(p.actions()).toEqual([]);
  });

  test("nor does merging the kept work of an earlier release, which has a finished task's trailers", () => {
    const p = memoryProject("- [ ] Add a baskt\n");
    const { id } = p.build("Add a baskt", ESCALATED);

    p.commit("- [ ] Add a baskt\n", `Loop-Task: ${id}\nLoop-Iteration: i`);

    expect(p.actions()).toEqual([]);
    expect(p.item("Add a baskt").task.id).toBe(id);
  });

  test.each([
    ["the checkout of a proposal", false],
    ["a merge that is not committed yet", true],
  ])("a tick in %s does not close a proposed task", (_, onBranch) => {
    const p = memoryProject("- [ ] One\n");
    p.build("One", PROPOSED);

    Object.assign(p, { saved: "- [x] One\n", onBranch });

    expect(p.actions()).toEqual([]);
  });

  test("a step that has landed as a task and is ticked does not come back through a step of the same title", () => {
    const p = memoryProject("- [ ] Test it\n");
    const message = trailersOf(p.item("Test it").task);

    p.commit("## Task 1: Number them\n- [x] Test it\n\n## Task 2: Mail them\n- [ ] Test it\n", message);

    expect(p.open()).toEqual(["Task 2: Mail them"]);
  });
});

describe("an entry whose check passes", () => {
  const CLEARED = entry("Pay", "yes") + clearing("2026-11-02-pay");

  test.each([
    ["deleted", ""],
    ["moved under Won't do", "## Won't do\n- [ ] Pay\n"],
  ])("hands nothing back once the box is %s", (_, text) => {
    const p = memoryProject("- [ ] Pay\n");
    p.log = CLEARED;

    p.commit(text);

    expect(p.open()).toEqual([]);
  });

  test.each([
    ["never had a box", ""],
    ["was done by hand", "- [x] Pay\n"],
    ["always stood among the manual steps", "## Manual steps\n- [ ] Pay\n"],
  ])("hands back a task that %s", (_, text) => {
    const p = memoryProject(text);

    p.log = CLEARED;

    expect(p.open()).toEqual(["Pay"]);
  });
});

describe("C++ and C#", () => {
  const BOTH = "- [ ] Add C++ bindings\n- [ ] Add C# bindings\n";

  test("are two tasks, and an entry covers only its own", () => {
    const p = memoryProject(BOTH);

    p.log = entry("Add C++ bindings");

    expect(p.item("Add C++ bindings").blocker).toBeDefined();
    expect(p.item("Add C# bindings").blocker).toBeUndefined();
  });

  test("are both covered by an entry without the symbols, as in earlier releases", () => {
    const p = memoryProject(BOTH);

    p.log = entry("add c bindings");

    expect(p.items().filter(({ blocker }) => blocker)).toHaveLength(2);
  });

  test("a released trailer finishes the one that it was for", () => {
    const p = memoryProject(BOTH);

    p.commit(BOTH, releasedTrailers("Add C++ bindings"));

    expect(p.open()).toEqual(["Add C# bindings"]);
  });
});

describe("what comes after a task", () => {
  const NEXT = "- [ ] Next\n  After: Port it\n";

  test.each([
    ["is ticked and then archived", ["- [x] Port it\n", ""]],
    ["is archived once its parts are done", ["- [ ] Port it\n  - [x] Convert (added by loop)\n", ""]],
    ["is retitled and ticked", ["- [x] Port it all\n"]],
  ])("goes on when that %s", (_, versions) => {
    const p = memoryProject(`- [ ] Port it\n${NEXT}`);

    for (const version of versions) p.commit(version + NEXT);

    expect(p.obstacle("Next")).toBeUndefined();
  });

  test("waits for the owner when that is deleted unfinished, and starts when asked for by name", () => {
    const p = memoryProject(`- [ ] Port it\n${NEXT}`);

    p.commit(NEXT);

    expect(p.obstacle("Next").until).toEqual({ on: "owner", command: "loop run --task Next" });
    expect(p.obstacle("Next", { requested: p.item("Next").task.key })).toBeUndefined();
  });

  test("in a cycle, one task asks the owner and the others wait for it", () => {
    const p = memoryProject(`- [ ] Port it\n  After: Next\n${NEXT}`);

    expect(p.obstacle("Port it").why).toContain('"Port it" comes after "Next", which comes after "Port it"');
    expect(p.obstacle("Next").until.on).toBe("tasks");
  });
});
