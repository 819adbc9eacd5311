import { expect, test } from "vitest";
import { readAnswer } from "../../../../src/engine/phases/plan/answer.ts";
import { reminder } from "../../../../src/engine/phases/prompt-parts.ts";
import { withPlannersNote } from "../../../../src/tasks/sources/planners-note.ts";
import { occurrenceOf } from "../../../../src/tasks/state/task.ts";
import { readLogText } from "../../../support/log.ts";
import { entry, FAKE_TOKEN, PLAN } from "../../../support/world.ts";

const read = (answer, task = {}) =>
  readAnswer(
    { steps: [], acceptance: [], ...answer },
    {
      task: occurrenceOf({ title: "Cache it", detail: "", source: "backlog", ...task }, 1),
      log: readLogText(entry("Move DNS")),
      limits: { taken: [] },
    },
  );
const ASIDE = { note: `Keys may be null ${FAKE_TOKEN}`, assumed: ["UTC is meant"], acceptance: ["Nulls survive"] };

test.each([
  ["split", { subtasks: [{ title: "One" }] }],
  ["faulted", { subtasks: [{ title: "One" }, { title: "One" }] }],
  ["faulted", { blockedBy: "an-unknown-entry" }],
  ["asked", { needsHuman: { context: "No key", action: "Add one" } }],
  ["asked", { needsHuman: { context: "", action: "Add a key" } }],
  ["asked", { notWorthDoing: "It is fast already" }],
  ["reportedDone", { blockedBy: "none" }],
])("what the planner says beside an answer of the kind %s is kept, without secrets", async (kind, answer) => {
  const result = await read({ ...ASIDE, ...answer });

  expect(result.kind).toBe(kind);
  expect(JSON.stringify(result)).toMatch(/Keys may be null.*UTC is meant.*Nulls survive/);
  expect(JSON.stringify(result)).not.toContain(FAKE_TOKEN);
});

test("the note says why an entry covers the task", async () => {
  expect(await read({ blockedBy: "move-dns", note: "Same zone" })).toMatchObject({ kind: "blocked", why: "Same zone" });
});

test("no step of a long plan is left out", async () => {
  const { plan } = await read({ steps: Array.from({ length: 40 }, (_, at) => `Step ${at + 1}`) });

  expect(plan.steps).toHaveLength(30);
  expect(plan.steps.at(-1)).toMatch(/^Step 30;.*Step 40$/);
});

test.each([
  ["an idea", { source: "idea" }, "notWorthDoing"],
  ["an idea that has a box", { source: "idea", file: "docs/backlog.md" }, "asked"],
  ["an idea that a person handed back", { source: "idea", reopens: ["an-entry@1"] }, "asked"],
  ["a --task", { source: "flag" }, "asked"],
  ["an issue", { source: "issue", issue: 3 }, "asked"],
])("notWorthDoing ends only a task that no person asked for: %s", async (_, task, kind) => {
  expect((await read({ notWorthDoing: "It is fast already" }, task)).kind).toBe(kind);
});

test("a doubt beside the steps for an owner's task goes to the builder", async () => {
  const { plan } = await read({ ...PLAN, notWorthDoing: "It is fast already" });

  expect(plan.note).toContain("It is fast already");
});

test("a placeholder in notWorthDoing ends no idea", async () => {
  expect((await read({ ...PLAN, notWorthDoing: "N/A" }, { source: "idea" })).kind).toBe("planned");
});

test("a reminder of the longest task and plan stays small, and has the start of each note", () => {
  const long = (start) => `${start} ${"word ".repeat(2000)}`;
  const detail = withPlannersNote(long("Detail"), long("From the split"));
  const plan = { steps: [long("Step")], acceptance: [long("If")], assumed: [long("Guess")], note: long("Warning") };
  const log = readLogText(Array.from({ length: 200 }, (_, at) => entry(`Renew contract ${at}`)).join(""));

  const text = reminder("review", { title: long("Title"), detail }, log, plan);

  expect(text.length).toBeLessThan(8000);
  expect(text).toMatch(/Title.*Detail.*From the split.*Step.*If.*Guess.*Warning.*Off-limits/s);
});
