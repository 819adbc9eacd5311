import { expect, test } from "vitest";
import { stalledTasks } from "../../../src/tasks/reconcile/stalls.ts";

const after = (...keys) => ({ on: "tasks", keys });
const OWNER = { on: "owner", command: "loop land" };

/** The keys on the owner's list. Only the entry "checked" clears by itself. */
const ownersList = (waits) =>
  stalledTasks(
    Object.entries(waits).map(([key, until]) => ({ key, until })),
    (id) => id === "checked",
  ).map(({ key }) => key);

test("nothing is listed while every task is ready or waits for something that comes by itself", () => {
  expect(ownersList({ a: undefined, b: after("a"), c: { on: "entry", id: "checked" }, d: after("b", "c") })).toEqual(
    [],
  );
});

test("a task that waits for the owner is listed, and those behind it are not", () => {
  expect(ownersList({ a: after("b"), b: after("c"), c: OWNER })).toEqual(["c"]);
});

test("a task under an entry that no check clears is listed", () => {
  expect(ownersList({ a: { on: "entry", id: "permanent" } })).toEqual(["a"]);
});

test("of tasks that wait in a circle, one is listed, though no rule has named the cause", () => {
  expect(ownersList({ a: after("b"), b: after("a"), c: after("b"), d: undefined })).toEqual(["a"]);
});
