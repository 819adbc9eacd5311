import { expect, test } from "vitest";
import { withLesson } from "../../../src/project/bookkeeping/lessons.ts";

test("the lessons drop their oldest, and keep the owner's prose and line ends", () => {
  let file = Buffer.from("Mine.\r\n");
  for (let n = 1; n <= 22; n++) file = withLesson(file, `Lesson ${n}`);
  expect(String(file)).toMatch(/^Mine\.\r\n\r\n- Lesson 3\r\n(- .*\r\n){18}- Lesson 22\r\n$/);
  expect(withLesson(file, "lesson 22.")).toBeUndefined();
});
