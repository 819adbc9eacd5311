import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, call } from "../../../../src/cli/demo/scripted-model.ts";
import { FAKE_TOKEN, PLAN, world } from "../../../support/world.ts";

const read = (file_path) => call("Read", { file_path });
const complete = call("TaskUpdate", { taskId: "1", status: "completed" });
const gateRuns = (w) => w.events("gate.ended").map(({ where }) => where);

test("the builder has what the planner read, can edit it at once, and completes a task that is already on its list", async () => {
  const files = { "src/key.txt": `key ${FAKE_TOKEN}\n`, "big.txt": "large\n".repeat(9000) };
  const w = await world({ files });
  w.agent.plan = [{ calls: ["src/app.txt", ...Object.keys(files), "missing"].map(read) }, answer(PLAN)];
  const edit = (old_string, new_string) => call("Edit", { file_path: "src/app.txt", old_string, new_string });
  w.agent.build = [edit("one", "BROKEN"), complete, edit("BROKEN", "two"), complete];
  expect((await w.run("--task", "A")).outcomes).toEqual(["landed"]);
  expect(w.read("src/app.txt")).toBe("two\n");
  const [{ prompt }] = w.sessions("build");
  expect(prompt).toContain("`src/app.txt`:\n```text\none\n```");
  expect(prompt).not.toContain(FAKE_TOKEN);
  expect(prompt).not.toContain("large\nlarge");
  expect(w.heard()).toMatch(/Not done yet: test failed[^]*The gates have just passed on these files: test/);
  expect(gateRuns(w)).toEqual(["baseline", "TaskCompleted", "TaskCompleted", "check"]);
  expect(readdirSync(`${w.home}/.claude/tasks`)).toEqual([]);
});
