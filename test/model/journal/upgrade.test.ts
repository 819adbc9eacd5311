import { expect, test } from "vitest";
import { eventUpgrader } from "../../../src/model/journal/upgrade.ts";

const FIRST_RELEASE = { type: "run.started" };
const TODAY = { type: "run.started", gitDir: "/repo/.git" };

/** The upgraded events, without the starts of runs. */
const upgrade = (...events) =>
  events
    .map((event) => ({ v: 1, at: 0, iteration: "i", ...event }))
    .flatMap(eventUpgrader())
    .filter(({ type }) => type !== "run.started");

const types = (events) => events.map(({ type }) => type);

test("a build takes its clone from the session that follows", () => {
  const [opened] = upgrade(FIRST_RELEASE, { type: "build.opened", base: "b" }, { type: "session.started", cwd: "/w" });

  expect(opened).toMatchObject({ type: "build.opened", base: "b", dir: "/w" });
});

test("unfinished work is a conflict only outside a build", () => {
  const committed = { type: "committed", work: { complete: false } };

  expect(types(upgrade(FIRST_RELEASE, committed))).toEqual(["committed", "faulted", "revised"]);
  expect(types(upgrade(FIRST_RELEASE, { type: "build.opened" }, committed))).toEqual(["committed"]);
});

test("a proposed commit counts as published", () => {
  const [published] = upgrade(FIRST_RELEASE, { type: "iteration.ended", outcome: "proposed", commit: "c" });

  expect(published).toMatchObject({ type: "published", commit: "c", iteration: "i" });
});

test("the account of a clearing moves from a task's detail to its context", () => {
  const clearing = "This task was off-limits from A until B.\nWhy: no key\nHow it was cleared: added one";
  const started = { type: "iteration.started", task: { source: "backlog", detail: `${clearing}\n\nUse Stripe.` } };

  const [{ task }] = upgrade(FIRST_RELEASE, started);

  expect(task).toMatchObject({ detail: "Use Stripe.", context: clearing, file: "docs/backlog.md" });
});

test("the events of a later release pass unchanged", () => {
  const ended = { type: "iteration.ended", outcome: "proposed", commit: "c" };

  expect(upgrade(FIRST_RELEASE, TODAY, ended)).toEqual([{ v: 1, at: 0, iteration: "i", ...ended }]);
});
