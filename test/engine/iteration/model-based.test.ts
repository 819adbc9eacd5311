import fc from "fast-check";
import { expect, test } from "vitest";
import { ACT_NAMES, play, RARE_ACTS } from "../../support/model/play.ts";
import { BOXES } from "../../support/model/titles.ts";

/* For a longer search: RUNS=20000 SEED=2 npx vitest run model-based */
const RUNS = Number(process.env.RUNS ?? (process.env.LOOP_TEST_ALL ? 600 : 90));
const SEED = Number(process.env.SEED ?? 1);

const setup = fc.record({
  land: fc.constantFrom("merge", "branch"),
  clones: fc.constantFrom(1, 1, 2),
  // Both count only where one clone makes proposals.
  stack: fc.constantFrom(false, true, true),
  openProposals: fc.constantFrom(Infinity, Infinity, 2),
  // Does each box come after the one above it?
  isChain: fc.boolean(),
  boxes: fc.subarray(BOXES, { minLength: 2, maxLength: 3 }),
  rules: fc.record({
    review: fc.constantFrom(false, true, true),
    attempts: fc.integer({ min: 1, max: 2 }),
    revisions: fc.nat(2),
    usdPerTask: fc.constantFrom(100, 4),
  }),
});

const moveFields = {
  act: fc.oneof(
    { arbitrary: fc.constant("run"), weight: 2 },
    { arbitrary: fc.constantFrom(...ACT_NAMES), weight: 2 },
    { arbitrary: fc.constantFrom(...RARE_ACTS), weight: 3 },
  ),
  clone: fc.nat(1),
  // Which of the boxes, branches or entries that fit the act.
  which: fc.nat(5),
  isCommitted: fc.boolean(),
  // How many effects a run has before it is killed.
  life: fc.oneof(fc.constant(Infinity), fc.nat(40)),
  // What its sessions and gates say.
  dice: fc.array(fc.oneof(fc.constant(0), fc.nat(839)), { maxLength: 24, size: "max" }),
};
const interruption = fc.record({ ...moveFields, after: fc.nat(12) });
const move = fc.record({ ...moveFields, interruptions: fc.array(interruption, { maxLength: 3 }) });
const moves = fc.array(move, { maxLength: 30, size: "max" });

const named = (kind, names) => names.map((name) => `${kind} ${name}`);
const OUTCOMES = ["blocked", "escalated", "failed", "held", "interrupted", "landed", "nothing", "proposed", "split"];

/** Each needs a longer story before it. */
const LATE_ACTS = ["loop land", "check out main", "mend the branch", "start the service", "untick"];

/** What even the quick search must reach, lest it pass by doing little. */
const COMMON = [
  ...named("outcome", OUTCOMES),
  ...named(
    "act",
    ACT_NAMES.filter((name) => !LATE_ACTS.includes(name)),
  ),
  ...named("verdict", ["approves", "refuses", "more", "fails"]),
  ...named("check", ["green", "weakens", "gates", "rules", "conflict"]),
  ...named("action", ["tick", "close", "log revert"]),
  ...named("waits on", ["tasks", "entry", "owner"]),
  ...named("told to", ["git merge", "loop resolve", "loop run --task"]),
  "a kill",
  "an outage",
  "an act between two steps",
  "two clones at once",
  "an edit in the checkout",
  "edits in a checkout that is behind",
  "a proposal is revised",
  "a proposal is stacked",
  "a stacked proposal follows",
];
const RARE = [
  ...named("act", LATE_ACTS),
  ...named("action", ["untick", "log done"]),
  "a proposal is outdated",
  "a stacked proposal is withdrawn",
  "too many proposals are open",
  "told to loop land",
  "another clone's proposal is outdated",
  "an entry ends with its breakage",
  ...named("blame", ["work", "branch", "outside"]),
];

test("the promises hold for any answers, failures, kills and acts of the owner", async () => {
  const reached = new Map();
  const count = (name) => reached.set(name, (reached.get(name) ?? 0) + 1);
  const stories = fc.asyncProperty(setup, moves, (given, story) => play(given, story, count));

  await fc.assert(stories, { seed: SEED, numRuns: RUNS, includeErrorInReport: true });

  const wanted = process.env.LOOP_TEST_ALL ? [...COMMON, ...RARE] : COMMON;
  expect(wanted.filter((name) => !reached.has(name))).toEqual([]);
  const outcomes = [...reached.keys()].filter((name) => name.startsWith("outcome "));
  expect(outcomes.sort()).toEqual(named("outcome", OUTCOMES));
});
