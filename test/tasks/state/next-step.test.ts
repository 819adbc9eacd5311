import { describe, expect, test } from "vitest";
import { needsSession, nextStep } from "../../../src/tasks/state/next-step.ts";
import { freshRecord } from "../../../src/tasks/state/record.ts";
import { occurrenceOf } from "../../../src/tasks/state/task.ts";

const task = occurrenceOf({ title: "One", detail: "", source: "backlog" }, 1);
const plan = { steps: ["Write it"], acceptance: [] };
const work = { commit: "c", base: "b", branch: "loop/kept/i", complete: true };

const FACTS = { listed: true, kept: "untouched" };
const RULES = { review: true, attempts: 2, revisions: 2, usdPerTask: 10 };

const NEW = { name: "new" };
const PLANNED = { name: "planned", plan };
const BUILDING = { name: "building", plan };
const BUILT = { name: "built", plan, work };
const GATED = { name: "gated", plan, work };
const APPROVED = { name: "approved", plan, work };
const PARTLY_APPROVED = { ...APPROVED, remaining: ["the other half"] };
const REPORTED_DONE = { name: "reportedDone", note: "see src" };
const ASKING = { name: "asking", question: { context: "no key", action: "add one" }, left: NEW };
const PROPOSED = { name: "proposed", branch: "loop/one" };
const faulted = (cause) => ({ name: "faulted", fault: { cause, reason: "why" }, plan, work });
const waiting = (wait, left = APPROVED) => ({ name: "waiting", wait, left });
const held = (waitsFor) => waiting({ for: waitsFor, reason: "it weakens a gate", iteration: "i" });
const ESCALATED = waiting({ for: "entry", entry: "e" });
const DROPPED = waiting({ for: "rewording" }, NEW);

const argumentsFor = (state, { record = {}, facts = {}, rules = {} } = {}) => [
  { ...freshRecord(task), state, ...record },
  { ...FACTS, ...facts },
  { ...RULES, ...rules },
];
const stepFrom = (state, given?) => nextStep(...argumentsFor(state, given));

/** Each row is: the case, the step expected, the state, and what differs from the usual record, facts and rules. */
function testSteps(rows) {
  test.each(rows)("%s: %s", (_, expected, state, given) => {
    expect(stepFrom(state, given).do).toBe(expected);
  });
}

describe("with nothing in the way", () => {
  testSteps([
    ["a new task", "plan", NEW, {}],
    ["a planned task", "build", PLANNED, {}],
    ["a build that has ended", "commit", BUILDING, {}],
    ["built work", "check", BUILT, {}],
    ["gated work", "review", GATED, {}],
    ["gated work with the review off", "land", GATED, { rules: { review: false } }],
    ["gated work that a person has accepted", "land", GATED, { record: { build: { accepted: "c" } } }],
    ["approved work", "land", APPROVED, {}],
    ["the third partial landing", "land", PARTLY_APPROVED, { record: { partial: { landings: 2 } } }],
    ["the fourth partial landing", "ask about unfinished", PARTLY_APPROVED, { record: { partial: { landings: 3 } } }],
    ["finished work after three partial landings", "land", APPROVED, { record: { partial: { landings: 3 } } }],
    ["a task that has landed", "wait", { name: "landed", commit: "c" }, {}],
    ["a task that was already done", "wait", { name: "alreadyDone" }, {}],
  ]);
});

describe("a task that is reported done", () => {
  const withVerify = { task: { ...task, verify: ["true"] } };
  testSteps([
    ["with the review on", "confirm", REPORTED_DONE, {}],
    ["with the review off", "tick", REPORTED_DONE, { rules: { review: false } }],
    ["with only a Verify: command", "confirm", REPORTED_DONE, { rules: { review: false }, record: withVerify }],
    ["once confirmed", "tick", { ...REPORTED_DONE, confirmed: true }, {}],
  ]);
});

describe("after a fault", () => {
  testSteps([
    ["a red gate", "revise", faulted("gates"), {}],
    ["a refusal with one revision left", "revise", faulted("review"), { record: { attempt: { revisions: 1 } } }],
    ["a refusal with no revision left", "fail", faulted("review"), { record: { attempt: { revisions: 2 } } }],
    ["a broken integrity rule", "fail", faulted("rules"), {}],
    [
      "a broken integrity rule in the last attempt",
      "give up",
      faulted("rules"),
      { record: { round: { failedAttempts: 1 } } },
    ],
    [
      "a conflict with nothing left",
      "revise",
      faulted("conflict"),
      { record: { attempt: { revisions: 2 }, round: { failedAttempts: 1 } } },
    ],
  ]);
});

describe("when things change under a task", () => {
  testSteps([
    ["an entry covers approved work", "block", APPROVED, { facts: { blocker: "e" } }],
    ["an entry covers a build whose edits are not yet saved", "commit", BUILDING, { facts: { blocker: "e" } }],
    ["an entry covers a task that has a question", "ask", ASKING, { facts: { blocker: "e" } }],
    ["another task must come first", "wait", NEW, { facts: { obstacle: { why: "comes after Two" } } }],
    ["its box is gone", "withdraw", APPROVED, { facts: { listed: false } }],
    [
      "the box of accepted work is gone",
      "land",
      APPROVED,
      { facts: { listed: false }, record: { build: { accepted: "c" } } },
    ],
    ["a person has added to its branch", "adopt", APPROVED, { facts: { kept: "changed" } }],
    ["a person has deleted its branch", "discard", APPROVED, { facts: { kept: "deleted" } }],
    ["its pull request is merged", "close", PROPOSED, { facts: { pullRequestEnded: { answers: [] }, blocker: "e" } }],
  ]);
});

describe("at the task's cost limit", () => {
  const record = { chargedUsd: 10 };
  testSteps([
    ["a step that starts a session", "ask about cost", PLANNED, { record }],
    ["a rounding error short of it", "ask about cost", PLANNED, { record: { chargedUsd: 9.999999 } }],
    ["a cent short of it", "build", PLANNED, { record: { chargedUsd: 9.99 } }],
    ["a step that is free", "land", APPROVED, { record }],
    ["an answer that is paid for", "review", GATED, { record: { ...record, answer: { phase: "review", value: {} } } }],
  ]);
});

describe("a task that waits", () => {
  testSteps([
    ["its entry is still active", "wait", ESCALATED, { facts: { blocker: "e" } }],
    ["it is asked for while its entry is active", "block", ESCALATED, { facts: { blocker: "e", requested: true } }],
    ["another entry covers it", "block", ESCALATED, { facts: { blocker: "other" } }],
    ["its entry has cleared", "resume", ESCALATED, {}],
    ["held for approval and asked for by name", "wait", held("person"), { facts: { requested: true } }],
    ["held for approval and reworded", "resume", held("person"), { facts: { reworded: true } }],
    ["held for approval, with its branch deleted", "resume", held("person"), { facts: { kept: "deleted" } }],
    [
      "its landing is still blocked",
      "wait",
      held("landingBlocked"),
      { facts: { obstacle: { why: "uncommitted edits" } } },
    ],
    ["its landing is no longer blocked", "resume", held("landingBlocked"), {}],
    ["its box is still gone", "wait", held("item"), { facts: { listed: false } }],
    ["dropped", "wait", DROPPED, {}],
    ["dropped and asked for by name", "resume", DROPPED, { facts: { requested: true } }],
    ["proposed", "wait", PROPOSED, {}],
    ["proposed in part, and merged", "resume", PROPOSED, { facts: { merged: true } }],
  ]);

  test("work that is held for approval names the command that lands it", () => {
    expect(stepFrom(held("person")).why).toBe("held: it weakens a gate. To accept that: loop land i");
  });
});

test.each([
  ["a new task", true, NEW, {}],
  ["a task that has a question", false, ASKING, {}],
  ["gated work", true, GATED, {}],
  ["gated work with the review off", false, GATED, { rules: { review: false } }],
  ["approved work that is held", false, held("landingBlocked"), {}],
  ["approved work that a person has added to", true, APPROVED, { facts: { kept: "changed" } }],
  ["approved work of a reworded task", true, APPROVED, { facts: { reworded: true } }],
])("%s needs a session: %s", (_, expected, state, given) => {
  expect(needsSession(...argumentsFor(state, given))).toBe(expected);
});
