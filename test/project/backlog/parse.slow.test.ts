import fc from "fast-check";
import { expect, test } from "vitest";
import { readBoxes } from "../../../src/project/backlog/parse.ts";
import { firstOpen, withBox } from "../../../src/project/backlog/edits.ts";
import { tickBox } from "../../../src/tasks/sources/ticks.ts";
import { explanations, tasks } from "./reading.ts";

const LINES = [
  "# Plan",
  "## Task 1: A",
  "### Steps",
  "## Won't do",
  "**Acceptance criteria:**",
  "## Topic",
  "---",
  "",
  "text",
  "- Group",
].concat([
  "- [ ] a",
  "- [ ] b",
  "- [x] c",
  "  - [ ] d",
  "- [!] e",
  "- [-] f",
  "  more",
  "  Manual steps:",
  "- [ ] g <!-- loop: skip -->",
]);

test("in any document, each open box is accounted for, ticks end, and the loop can add a task and its parts", () => {
  const property = fc.property(fc.array(fc.constantFrom(...LINES), { maxLength: 14 }), (lines) => {
    let text = lines.join("\n");
    const read = explanations(text).map((line) => parseInt(line) - 1);
    for (const [index, line] of lines.entries()) if (line.includes("[ ]")) expect(read).toContain(index);

    const own = withBox(Buffer.from(text), "plan.md", { title: "Own", body: "" });
    for (const { title } of tasks(own)) {
      const parent = firstOpen(readBoxes(own, "plan.md"), (box) => box.title === title);
      const split = tasks(withBox(own, "plan.md", { title: "Part", body: "> x" }, parent));
      expect(split.filter((task) => task.parent === title)).toHaveLength(1);
    }
    for (let open = tasks(text); open.length > 0;) {
      text = String(tickBox(Buffer.from(text), open[0]));
      expect(tasks(text).length).toBeLessThan(open.length);
      open = tasks(text);
    }
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 1000) });
});
