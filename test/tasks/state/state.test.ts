import { describe, expect, test } from "vitest";
import { stateOnResume, transition } from "../../../src/tasks/state/state.ts";

const plan = { steps: ["Write it"], acceptance: [] };
const work = { commit: "c", base: "b", branch: "loop/kept/i", complete: true };
const newer = { ...work, commit: "d" };
const unfinished = { ...work, complete: false };
const question = { context: "no key", action: "add one" };
const fault = { cause: "gates", reason: "red gates: test" };
const editing = { dir: "/clone", base: "b", litter: [] };
const remaining = ["the other half"];

const NEW = { name: "new" };
const PLANNED = { name: "planned", plan };
const BUILDING = { name: "building", plan, editing };
const BUILDING_ASKED = { ...BUILDING, ended: { how: "asked", question } };
const BUILT = { name: "built", plan, work };
const GATED = { ...BUILT, name: "gated" };
const APPROVED = { ...BUILT, name: "approved" };
const FAULTED = { name: "faulted", fault, plan, work };
const NO_VERDICT = { ...FAULTED, fault: { cause: "verdict", reason: "no answer" } };
const REPORTED_DONE = { name: "reportedDone", note: "see src" };

/** Each row is: the behaviour, the state before, the event, and the state after. */
function testTransitions(rows) {
  test.each(rows)("%s", (_, before, event, after) => {
    expect(transition(before, event)).toEqual(after);
  });
}

describe("during an iteration", () => {
  const finished = { type: "session.ended", finished: true, closing: "Done." };
  const approval = { type: "reviewed", approve: true, reason: "fine" };
  const refusal = { type: "reviewed", approve: false, reason: "no test" };
  const refused = { cause: "review", reason: "the review refused: no test", detail: "no test" };
  const notDone = { cause: "claim", reason: "the review found it not done: no test", detail: "no test" };

  testTransitions([
    ["a new plan keeps earlier work", { ...NEW, work }, { type: "planned", plan }, { ...PLANNED, work }],
    ["a build records its clone", PLANNED, { type: "build.opened", ...editing }, BUILDING],
    [
      "a build keeps its closing message",
      BUILDING,
      finished,
      { ...BUILDING, ended: { how: "finished", closing: "Done." } },
    ],
    ["a builder's question waits for the commit", BUILDING, { type: "asked", question }, BUILDING_ASKED],
    ["a builder's question outlasts its session", BUILDING_ASKED, finished, BUILDING_ASKED],
    ["finished work is built", BUILDING, { type: "committed", work }, BUILT],
    [
      "unfinished work is built on",
      BUILDING,
      { type: "committed", work: unfinished },
      { ...PLANNED, work: unfinished },
    ],
    [
      "a builder's question is asked once its work is saved",
      BUILDING_ASKED,
      { type: "committed", work: unfinished },
      { name: "asking", question, left: { ...PLANNED, work: unfinished }, gates: { red: [], hasTriedToStop: false } },
    ],
    ["a build that changed nothing keeps its plan", BUILDING, { type: "unchanged" }, PLANNED],
    ["built work passes the gates", BUILT, { type: "gated" }, GATED],
    ["an approval keeps what is still to do", GATED, { ...approval, remaining }, { ...APPROVED, remaining }],
    ["a refusal is a fault", GATED, refusal, { ...FAULTED, fault: refused }],
    ["a revision goes to the builder", FAULTED, { type: "revised" }, { ...PLANNED, work, fault }],
    ["a revision with no plan goes to the planner", { name: "faulted", fault }, { type: "revised" }, { ...NEW, fault }],
    [
      "a person's commits undo an approval",
      APPROVED,
      { type: "committed", work: newer, adopted: "p" },
      { ...BUILT, work: newer },
    ],
    ["discarded work leaves its plan", APPROVED, { type: "discarded" }, PLANNED],
    ['the journal\'s "claimed" is reported done', NEW, { type: "claimed", note: "see src" }, REPORTED_DONE],
    ["the review confirms a report of done", REPORTED_DONE, approval, { ...REPORTED_DONE, confirmed: true }],
    ["the review rejects a report of done", REPORTED_DONE, refusal, { name: "faulted", fault: notDone }],
    ["an unknown event changes nothing", GATED, { type: "novel" }, GATED],
  ]);
});

describe("at the end of an iteration", () => {
  const ended = (outcome, more = {}) => ({ type: "iteration.ended", iteration: "i", outcome, reason: "why", ...more });
  const heldFor = (what) => ({ name: "waiting", wait: { for: what, reason: "why", iteration: "i" }, left: APPROVED });
  const waitingForEntry = (left) => ({ name: "waiting", wait: { for: "entry", entry: "e" }, left });
  const gaveUp = ended("escalated", { entry: "e", failed: true });

  testTransitions([
    ["a landing finishes the task", APPROVED, ended("landed", { commit: "c" }), { name: "landed", commit: "c" }],
    ["a partial landing needs a new plan", APPROVED, ended("landed", { commit: "c", remaining }), NEW],
    [
      "a proposal remembers its work",
      APPROVED,
      ended("proposed", { branch: "p" }),
      { name: "proposed", branch: "p", reason: "why", was: APPROVED },
    ],
    ["nothing to do means already done", REPORTED_DONE, ended("nothing"), { name: "alreadyDone" }],
    ["a split task waits for its parts", NEW, ended("split"), { name: "waiting", wait: { for: "parts" }, left: NEW }],
    ["a failed build starts afresh", FAULTED, ended("failed"), NEW],
    ["a failed plan keeps the earlier work", { name: "faulted", fault, work }, ended("failed"), { ...NEW, work }],
    ["work that got no verdict is reviewed again", NO_VERDICT, ended("failed"), GATED],
    ["an interruption loses nothing", GATED, ended("interrupted"), GATED],
    ["an interrupted build goes back to its plan", BUILDING, ended("interrupted"), PLANNED],
    ["work is held for a person", APPROVED, ended("held", { waitsFor: "person" }), heldFor("person")],
    [
      'the journal\'s "way" is a blocked landing',
      APPROVED,
      ended("held", { waitsFor: "way" }),
      heldFor("landingBlocked"),
    ],
    ["a hold that names no cause is a blocked landing", APPROVED, ended("held"), heldFor("landingBlocked")],
    ["a blocked task keeps its state", GATED, ended("blocked", { entry: "e" }), waitingForEntry(GATED)],
    [
      "after a question, a task goes on from where it asked",
      { name: "asking", question, left: PLANNED },
      ended("escalated", { entry: "e" }),
      waitingForEntry(PLANNED),
    ],
    [
      "after the last attempt, a task keeps its work but not its plan",
      FAULTED,
      gaveUp,
      waitingForEntry({ ...NEW, work }),
    ],
  ]);
});

describe("at the start of an iteration", () => {
  const held = { name: "waiting", wait: { for: "person" }, left: APPROVED };

  test("a waiting task returns to the state that it left", () => {
    expect(stateOnResume(held, false)).toEqual(APPROVED);
  });

  test("a reworded task needs a new plan, and keeps its work", () => {
    expect(stateOnResume(held, true)).toEqual({ ...NEW, work });
  });
});
