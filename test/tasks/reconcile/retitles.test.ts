import { describe, expect, test } from "vitest";
import { commitMessage } from "../../../src/engine/phases/commit/message.ts";
import { addRevert } from "../../../src/project/history/history.ts";
import { memoryProject } from "../../support/reconciled.ts";
import { entry } from "../../support/world.ts";

const ESCALATED = { outcome: "escalated", entry: "2026-11-02-add-a-basket" };
const trailersOf = (task) => commitMessage({ task, iteration: "i", partial: false });

describe("two clones agree on a task", () => {
  test("when they first see its box under different titles", () => {
    const p = memoryProject("- [ ] Add a baskt\n");
    const { key } = p.item("Add a baskt").task;

    p.commit("- [ ] Add a basket for guests\n");

    expect(p.item("Add a basket for guests").task.key).toBe(key);
  });

  test("when one has built it with a typo mended in its checkout alone", () => {
    const [builder, other] = [memoryProject("- [ ] Add a baskt\n"), memoryProject("- [ ] Add a baskt\n")];
    builder.saved = "- [ ] Add a basket\n";

    other.commit("- [ ] Add a baskt\n", trailersOf(builder.item("Add a basket").task));

    expect(other.open()).toEqual([]);
  });

  test("when both have begun it: the first to propose it names the branch", () => {
    const p = memoryProject("- [ ] Add a baskt\n");
    const { key } = p.build("Add a baskt", { outcome: "interrupted" });

    p.proposals = [{ key, slug: "add-a-basket", occurrence: 1 }];

    expect(p.item("Add a baskt").task.id).toBe(`add-a-basket-${key}-1`);
  });
});

describe("a box keeps its work", () => {
  test("when it is retitled beside a box that differs only in a symbol", () => {
    const p = memoryProject("- [ ] Add C++ bindings\n- [ ] Add C# bindings\n");
    const { id } = p.build("Add C# bindings", ESCALATED);

    p.commit("- [ ] Add C++ bindings for admins\n- [ ] Add C# bindings for admins\n");

    expect(p.item("Add C# bindings for admins").task.id).toBe(id);
  });

  test("when its Was line gives a title that no commit has held", () => {
    const p = memoryProject("- [ ] Add a basket\n");
    const { id } = p.build("Add a basket", ESCALATED);

    p.commit("- [ ] Let people shop\n  Was: Add a basket for guests\n");

    expect(p.item("Let people shop").task.id).toBe(id);
  });

  test("when the title that it was begun under is discarded with the checkout", () => {
    const p = memoryProject("- [ ] Add a basket\n");
    p.saved = "- [ ] Let people shop\n  Was: Add a basket\n";
    const { id } = p.build("Let people shop", ESCALATED);

    p.saved = undefined;

    expect(p.item("Add a basket").task.id).toBe(id);
  });
});

describe("nothing is built or ticked", () => {
  test("for work that was reverted before a run had ticked its box", () => {
    const p = memoryProject("- [ ] Add a basket\n");
    const commit = p.commit("- [ ] Add a basket\n", trailersOf(p.item("Add a basket").task));
    p.record({ type: "iteration.started", task: { ...p.list().backlog[0], id: "i", occurrence: 1 } });
    p.record({ type: "iteration.ended", outcome: "landed", commit });

    addRevert(p.list().history, "revert", commit);

    expect(p.actions()).toEqual(["close", "log revert"]);
  });

  test("for a task that its owner handed back and then ticked", () => {
    const p = memoryProject("- [ ] Add a basket\n");
    p.log = entry("Add a basket", "yes") + entry("Cleared", "yes", "- Clears: 2026-11-02-add-a-basket\n");
    expect(p.item("Add a basket").task.source).toBe("entry");

    p.commit("- [x] Add a basket\n");

    expect(p.open()).toEqual([]);
  });
});
