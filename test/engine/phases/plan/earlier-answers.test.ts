import { expect, test } from "vitest";
import { allAnswers, chooseAnswers } from "../../../../src/engine/phases/plan/earlier-answers.ts";
import { slug } from "../../../../src/lib/text/text.ts";
import { readLogText } from "../../../support/log.ts";
import { entry } from "../../../support/world.ts";

const clearing = (title, action, { actor = "owner", context = "cleared by hand" } = {}) =>
  `\n## 2026-11-03 — Cleared\n\n- Context: ${context}\n- Actor: ${actor}\n- Action: ${action}\n- Re-automatable: yes\n- Clears: 2026-11-02-${slug(title)}\n`;
const answered = (title, ...rest) => entry(title) + clearing(title, ...rest);
const about = (title) => ({ topic: { title, detail: "" } });

test("only a person's own words are answers, and each counts once", () => {
  const log = readLogText(
    answered("Dates", "use UTC") +
      clearing("Dates", "did the task by hand") +
      answered("Keys", "reopened the task", { context: "the key is in the vault" }) +
      answered("Silent", "reopened the task") +
      answered("Checked", "the check passed", { actor: "loop" }) +
      entry("Open"),
  );
  const at = Date.parse("2026-11-04T12:00Z");
  const sentBack = [
    { at, title: "Dates", words: "use UTC" },
    { at, title: "Held", words: "keep the old test" },
  ];

  const words = allAnswers(log, sentBack, "UTC").map((answer) => answer.words);

  expect(words).toEqual(["use UTC", "the key is in the vault", "keep the old test"]);
});

const answer = (title, words) => ({ date: "2026-11-03", title, question: "Which one is it to be?", words });

test("a few answers are all given, except what the task has been told of itself", () => {
  const answers = [answer("Dates", "use UTC"), answer("Logo", "blue"), answer("Export", "as CSV")];

  const chosen = chooseAnswers(answers, { ...about("Export"), own: { title: "Export", told: "Cleared: as CSV" } });

  expect(chosen).toEqual([expect.stringContaining("use UTC"), expect.stringContaining("blue")]);
});

test.each([
  ["Show the refund total in the report", "Round refunds", "half to even"],
  ["返金の合計を表示する", "返金を丸める", "偶数丸め"],
])("of 5,000 answers, an old one that bears on %s is given with the newest", (task, title, words) => {
  const others = Array.from({ length: 5000 }, (_, at) => answer(`Show report ${at}`, `contract ${at} `.repeat(30)));

  const text = chooseAnswers([answer(title, words), ...others], about(task)).join("\n");

  expect(text).toContain(words);
  expect(text).toContain("contract 4999");
  expect(text.length).toBeLessThanOrEqual(4000);
});
