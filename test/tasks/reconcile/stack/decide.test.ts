import { expect, test } from "vitest";
import { decideStacks } from "../../../../src/tasks/reconcile/stack/decide.ts";
import { proposalLimit } from "../../../../src/tasks/reconcile/stack/waits.ts";

const proposal = (key, lower?, more = {}) => ({
  key,
  occurrence: 1,
  branch: `loop/${key}`,
  head: `${key}1`,
  status: "open",
  stackedOn: lower && { key: lower, occurrence: 1, commit: `${lower}1` },
  ...more,
});

const CHAIN = { b: ["a"], c: ["b"], d: ["c"] };

function decide(proposals, after = CHAIN, mayStack = true) {
  const trunk = { branch: "main", commit: "tip" };
  const stacks = decideStacks({ trunk, mayStack, proposals, prerequisitesOf: (key) => after[key] ?? [] });
  return { base: (key) => stacks.baseOf(key)?.commit, moves: proposals.map(stacks.moveOf) };
}

const [a, b, c] = [proposal("a"), proposal("b", "a"), proposal("c", "b")];
const withStatus = (one, status) => ({ ...one, status });

test("a task builds on its prerequisite's open proposal, and on nothing until there is one", () => {
  const { base } = decide([a]);

  expect(base("a")).toBe("tip");
  expect(base("b")).toBe("a1");
  expect(base("c")).toBeUndefined();
});

test("of several prerequisites, one must hold the others", () => {
  const { base } = decide([a, b, proposal("x")], { ...CHAIN, both: ["a", "b"], apart: ["b", "x"] });

  expect(base("both")).toBe("b1");
  expect(base("apart")).toBeUndefined();
});

test.each([
  { when: "nothing has changed", proposals: [a, b, c], moves: ["stay", "stay", "stay"] },
  {
    when: "the lowest is being revised",
    proposals: [withStatus(a, "unfinished"), b, c],
    moves: ["stay", "wait", "wait"],
  },
  { when: "the lowest has a new head", proposals: [{ ...a, head: "a2" }, b, c], moves: ["stay", "follow", "wait"] },
  { when: "the lowest is merged", proposals: [b, c], after: { c: ["b"] }, moves: ["follow", "wait"] },
  { when: "the lowest is closed", proposals: [withStatus(a, "closed"), b, c], moves: ["stay", "withdraw", "withdraw"] },
  {
    when: "the lowest is closed and proposed anew",
    proposals: [withStatus(a, "closed"), { ...a, occurrence: 2, head: "a2" }, b],
    moves: ["stay", "stay", "withdraw"],
  },
  { when: "GitHub has closed the middle", proposals: [withStatus(b, "displaced"), c], moves: ["withdraw", "wait"] },
  {
    when: "the middle is merged into the lowest",
    proposals: [{ ...a, head: "a2" }, withStatus(b, "merged below"), c],
    moves: ["stay", "stay", "follow"],
  },
  { when: "a pull request names another base", proposals: [a, { ...b, target: "main" }], moves: ["stay", "retarget"] },
  { when: "a task no longer comes after the one below", proposals: [a, b], after: {}, moves: ["stay", "withdraw"] },
  {
    when: "two are stacked on each other",
    proposals: [proposal("a", "b"), b],
    after: { a: ["b"], b: ["a"] },
    moves: ["wait", "wait"],
  },
])("when $when, the moves are $moves", ({ proposals, after, moves }) => {
  expect(decide(proposals, after).moves).toEqual(moves);
});

test("a proposal that was withdrawn does not hold up its own task", () => {
  const { base, moves } = decide([{ ...b, status: "displaced", isSuperseded: true }, c], { c: ["b"] });

  expect(base("b")).toBe("tip");
  expect(moves[1], "the one above").toBe("wait");
});

test("with `stack` turned off, what is stacked still follows, and nothing new joins it", () => {
  const { base, moves } = decide([{ ...a, head: "a2" }, b], CHAIN, false);

  expect(moves).toEqual(["stay", "follow"]);
  expect(base("c")).toBe("tip");
});

test("the limit counts open proposals and tasks under way, each once", () => {
  const proposals = [a, withStatus(b, "unfinished"), withStatus(c, "closed")];

  expect(proposalLimit(proposals, 3, ["b"])).toBeUndefined();
  expect(proposalLimit(proposals, 3, ["d"])?.until).toEqual({ on: "tasks", keys: ["a", "b", "d"] });
});
