import { expect, test } from "vitest";
import { lessonLine, withLesson } from "../../../src/project/bookkeeping/lessons.ts";

test("a lesson becomes one line that opens no heading, box or comment", () => {
  expect(lessonLine("## - [ ] Run the\nbuild <!-- first")).toBe("Run the build <! -- first");
});

test("a lesson that is listed already is not added again", () => {
  expect(withLesson(Buffer.from("- Run the build first.\n"), "run the build first")).toBeUndefined();
});

test("a full list drops its oldest lesson, and keeps the owner's text and bullets", () => {
  const items = Array.from({ length: 20 }, (_, at) => `* Lesson ${at}\n`);
  const after = withLesson(Buffer.from(`My notes.\n\n${items.join("")}`), "Newest");
  expect(String(after)).toBe(`My notes.\n\n${items.slice(1).join("")}* Newest\n`);
});
