import { expect, test } from "vitest";
import { parseBacklog } from "../../../src/tasks/sources/backlog.ts";
import { withOwnChanges } from "../../../src/tasks/sources/own-changes.ts";
import { fullTitle } from "../../../src/tasks/state/task.ts";

function merge({ fork, tip, saved }) {
  const items = withOwnChanges(...[tip, fork, saved].map((text) => parseBacklog(Buffer.from(text))));
  return items.map((item) => `${item.done ? "done" : "open"}: ${fullTitle(item)} ${item.detail}`.trim());
}

const fork = "- [ ] Add a baskt\n";
const typoMended = "- [ ] Add a basket\n";

test("a tick in the checkout reaches the box whose typo the branch has mended", () => {
  expect(merge({ fork, tip: typoMended, saved: "- [x] Add a baskt\n" })).toEqual(["done: Add a basket"]);
});

test("a box that the checkout has deleted stays deleted when the branch mends its typo", () => {
  expect(merge({ fork, tip: typoMended, saved: "" })).toEqual([]);
});

test("a tick does not close a box that the other side has asked more of", () => {
  const [ticked, edited] = ["- [x] Add a baskt\n", "- [ ] Add a baskt\n  With coupons\n"];

  expect(merge({ fork, tip: edited, saved: ticked })).toEqual(["open: Add a baskt With coupons"]);
  expect(merge({ fork, tip: ticked, saved: edited })).toEqual(["open: Add a baskt With coupons"]);
});

test("a part in the checkout goes with the parent that the branch has retitled", () => {
  const saved = `${fork}  - [ ] Store it (added by loop)\n`;

  expect(merge({ fork, tip: typoMended, saved })).toEqual(["open: Add a basket", "open: Add a basket › Store it"]);
});

test("an old tick in the checkout does not close a box that the branch has unticked and retitled", () => {
  const ticked = "- [x] Add a basket\n";

  expect(merge({ fork: ticked, tip: "- [ ] Add a basket for guests\n", saved: ticked })).toEqual([
    "open: Add a basket for guests",
  ]);
});

test("a box that the branch has set aside stays so in the checkout of its proposal, which ticks it", () => {
  const copies = [`## Won't do\n${fork}`, fork, "- [x] Add a baskt\n"];

  const [item] = withOwnChanges(...copies.map((text) => parseBacklog(Buffer.from(text))));

  expect(item.listed.mark).toBe("skipped");
});
