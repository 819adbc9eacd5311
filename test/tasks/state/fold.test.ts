import { expect, test } from "vitest";
import { TASKS } from "../../../src/tasks/state/fold.ts";
import { occurrenceOf } from "../../../src/tasks/state/task.ts";

const task = occurrenceOf({ title: "One", detail: "", source: "backlog" }, 1);
const started = (changes = {}) => ({ type: "iteration.started", task: { ...task, ...changes } });
const ended = (outcome, more = {}) => ({ type: "iteration.ended", outcome, costUsd: 0, ...more });
const spent = (session, costUsd) => ({ type: "session.spent", session, costUsd });

function recordAfter(...events) {
  const tasks = TASKS.empty();
  for (const event of events) TASKS.apply(tasks, { v: 1, at: 0, iteration: "i", ...event });
  return tasks.records[task.key];
}

test("a session's running total is charged once", () => {
  const record = recordAfter(started(), spent("a", 1), spent("a", 3), spent("b", 2));

  expect(record.chargedUsd).toBe(5);
});

test("a person who clears a task's entry renews its budget, and a check that clears it does not", () => {
  const escalated = [started(), spent("a", 4), ended("escalated", { entry: "e" })];

  expect(recordAfter(...escalated, started({ reopens: ["e"] })).chargedUsd).toBe(0);
  expect(recordAfter(...escalated, started({ reopens: ["e"], byCheck: true })).chargedUsd).toBe(4);
});

test("a conflict does not use up a revision", () => {
  const record = recordAfter(started(), { type: "revised", cause: "conflict" }, { type: "revised", cause: "gates" });

  expect(record.attempt.revisions).toBe(1);
});

test("a partial landing resets the attempts, and records what is still to do", () => {
  const record = recordAfter(started(), ended("failed"), started(), ended("landed", { remaining: ["tests"] }));

  expect(record.round.failedAttempts).toBe(0);
  expect(record.goal.lastFailure).toBeUndefined();
  expect(record.partial).toEqual({ landings: 1, remaining: ["tests"] });
});

test("an iteration that has lost its task to a later one cannot change it", () => {
  const record = recordAfter(started(), { ...started(), iteration: "later" }, ended("landed", { commit: "c" }));

  expect(record.state.name).toBe("new");
});
