import { expect, test } from "vitest";
import { judgeBreakage } from "../../../src/tasks/state/breakage.ts";

const loops = { id: "e", actor: "loop", verdict: "yes", paths: [], tasks: [] };
const persons = { ...loops, actor: "Ann" };
const STILL_RED = { red: ["test"], skipped: [], redBefore: ["test"], hasGatedSince: false, heldByGated: [] };
const GREEN = { red: [] };
const HELD = { redBefore: undefined, heldByGated: ["e"] };

test.each([
  ["the same gate is red", {}, false, ["test"]],
  ["a further gate is red", { red: ["lint", "test"] }, false, ["test"]],
  ["the red gate was not run", { red: ["lint"], skipped: ["test"] }, false, ["test"]],
  ["the journal knows of none", { redBefore: undefined }, false, ["test"]],
  ["the gates are green", GREEN, true, []],
  ["only another gate is red", { red: ["lint"] }, true, ["lint"]],
  ["a gated commit has landed", { hasGatedSince: true }, true, ["test"]],
  ["the log alone tells of a gated commit", HELD, true, ["test"]],
])("whether a breakage is over when %s", (_, evidence, isOver, gates) => {
  const outdated = isOver ? [loops] : [];
  expect(judgeBreakage([loops], { ...STILL_RED, ...evidence })).toEqual({ isOver, gates, outdated });
});

test.each([
  ["loop's, amended to no, once green", { ...loops, verdict: "no" }, GREEN, true],
  ["one that waits to reopen, once green", { ...persons, cleared: { reopen: true } }, GREEN, true],
  ["a person's, once green", persons, GREEN, false],
  ["a person's, after a gated commit", persons, HELD, true],
  ["a person's ban", { ...persons, verdict: "no" }, HELD, false],
  ["a person's that protects a path", { ...persons, paths: ["ci/"] }, HELD, false],
])("whether an entry is about an earlier breakage: %s", (_, entry, evidence, isOutdated) => {
  expect(judgeBreakage([entry], { ...STILL_RED, ...evidence }).outdated).toEqual(isOutdated ? [entry] : []);
});
