import { expect, test } from "vitest";
import { openReport, reportAfterRevision } from "../../../src/agent/session/report.ts";
import { FAKE_TOKEN } from "../../support/world.ts";

test("a later word adds to the report, and never empties it", async () => {
  const report = openReport(() => {});
  await report.addCall({ summary: "Added x.", commit: "Add x", lesson: "Run make first." });
  await report.addCall({ summary: "", commit: " ", todo: [{ action: "Run the migration" }] });
  await report.addMessage("Let me look.", false);
  await report.addMessage("That is right.", true);

  expect(await report.soFar()).toEqual({
    words: "Added x.\n\nTo do: Run the migration\n\nThat is right.",
    message: "Add x",
    lesson: "Run make first.",
  });
});

test("a fence counts in any message, and a new commit message replaces the old", async () => {
  const report = openReport(() => {});
  await report.addCall({ commit: "Add x" });
  await report.addMessage("It needed y.\n```commit\nAdd x and y\n```", false);

  expect(await report.soFar()).toMatchObject({ words: "It needed y.", message: "Add x and y" });
});

test("a long report keeps its start and its end, and no secret", async () => {
  const journalled = [];
  const report = openReport((soFar) => journalled.push(soFar));
  await report.addCall({ summary: `First, with ${FAKE_TOKEN}. ${"word ".repeat(9000)}` });
  await report.addMessage("Last.", true);

  const { words } = journalled.at(-1);
  expect(words).toMatch(/^First.*Last\.$/s);
  expect(words.length).toBeLessThanOrEqual(6000);
  expect(JSON.stringify(journalled)).not.toContain(FAKE_TOKEN);
});

test("a revision that says nothing keeps the whole earlier report", () => {
  const before = { words: "Added x.", message: "Add x", lesson: "Run make first." };
  expect(reportAfterRevision(before, { words: "" })).toEqual(before);
});
