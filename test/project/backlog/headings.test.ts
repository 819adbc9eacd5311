import { expect, test } from "vitest";
import { explanations, titles } from "./reading.ts";

test("a heading may have a no-break space after its hashes", () => {
  expect(titles("- [ ] Kept\n\n##\u00a0Out of scope\n- [ ] Not\n")).toEqual(["Kept"]);
});

test.each([
  "Won't do",
  "Out of Scope (v1)",
  "🚫 Non-goals",
  "5. Manual steps",
  "Deploy (owner only)",
  "Legend",
  "Icebox",
  "Acceptance Criteria",
  "Definition of Done",
  "Phase 4: Exit criteria",
  "Features <!-- loop: skip -->",
  "Things we won't do",
  "What we're NOT doing",
  "Won't implement in v1",
  "Will not be done",
  "Not in scope for MVP",
  "Out-of-scope features",
  "Non-goals for this release",
  "Deferred to v2",
  "Postponed until after launch",
  "Rejected ideas",
  "~~Old plan~~",
  "~~Old plan~~ (superseded)",
  "~~Task 1: Old~~",
  "Human review required",
  "Manual steps after deploy",
  "Manual steps for Alice",
  "Manual test plan",
  "Manual steps & deployment",
  "Acceptance criteria for login",
  "Testing & exit criteria",
  "Legend of statuses",
  "Legend / Key",
  "수동 단계",
  "범위 제외",
  "Someday/Maybe",
  "Deferred / Later",
  "Done & archived",
  "Extras / Out of scope",
  "Phase 5: Deferred",
  "Deploy, owner only",
  "Payments (deferred, needs a contract)",
])("boxes under %j are no tasks, and are explained", (heading) => {
  const text = `## Work\n- [ ] Kept\n\n## ${heading}\n- [ ] Not\n### Below\n- [ ] Nor\n## More\n- [ ] Too\n`;
  expect(titles(text)).toEqual(["Kept", "Too"]);
  expect(explanations(text)).toHaveLength(4);
});

test.each([
  "Manual entry form",
  "Charts: legend",
  "Out of stock notices",
  "Blocked users",
  "Features",
  "Tasks",
  "UTF-8: filenames",
  "Phase 3: User Story 1 - Log in",
  "Phase 4: Verification",
  "Criteria builder",
  "Won't do <!-- loop: tasks -->",
  "Key/value store",
  "Manual & automatic sync",
  "Legend & tooltips",
  "Examples & docs",
  "Examples & templates",
  "Orders: cancelled, refunded",
  "Orders (cancelled, refunded)",
  "Import / Archive",
  "Phase 3: Testing & Manual QA",
  "Deferred loading",
  "Deferred to a worker",
  "Rejected payments page",
  "Won't build in Docker",
  "수동 입력 폼",
  "Legend for the chart",
  "Verification & password reset",
  "Validation criteria for passwords",
  "~~Old~~ New plan",
])("boxes under %j are tasks", (heading) => {
  expect(titles(`# Plan\n## ${heading}\n- [ ] One\n- [ ] Two\n`)).toEqual(["One", "Two"]);
});
