import { expect, test } from "vitest";
import { answer, bash, call, say } from "../../../../src/cli/demo/scripted-model.ts";
import { FAKE_TOKEN, PLAN, world } from "../../../support/world.ts";
import { readdirSync } from "node:fs";

const read = (file_path) => call("Read", { file_path });
const complete = call("TaskUpdate", { taskId: "1", status: "completed" });
const gateRuns = (w) => w.events("gate.ended").map(({ where }) => where);

test("a builder in a session of its own has what the planner read, can edit it at once, and completes a task that is already on its list", async () => {
  const files = { "src/key.txt": `key ${FAKE_TOKEN}\n`, "big.txt": "large\n".repeat(9000) };
  const w = await world({ files, config: { agent: { tools: { plan: ["Read"] } } } });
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
  expect(gateRuns(w)).toEqual(["baseline", "TaskCompleted", "TaskCompleted"]);
  expect(readdirSync(`${w.home}/.claude/tasks`)).toEqual([]);
});

test("TaskCompleted and Stop block on red, and the agent repairs in the same session", async () => {
  const complete = call("TaskUpdate", { taskId: "1", status: "completed" });
  const w = await world({
    config: { gates: { e2e: { run: "! grep -r SLOPPY src", slow: true }, test: "sh gate.sh" } },
    agent: {
      build: [
        call("TaskCreate", { subject: "Write", description: "Write" }),
        bash("echo BROKEN > src/a.txt"),
        complete,
        bash("echo SLOPPY > src/a.txt"),
        complete,
        say("Done."),
        bash("echo fine > src/a.txt"),
      ],
    },
  });
  expect((await w.run("--task", "Write a")).outcomes).toEqual(["landed"]);
  expect(w.sessions("build")).toHaveLength(1);
  expect(w.heard()).toMatch(/TaskCompleted hook feedback[^]*FAIL: a file is broken[^]*Stop hook[^]*src\/a.txt:SLOPPY/);
  expect(
    w
      .events("gate.ended")
      .map(({ gate, where, passed }) => `${where} ${gate} ${passed}`)
      .slice(2),
  ).toEqual([
    "TaskCompleted test false",
    "TaskCompleted test true",
    "Stop e2e false",
    "Stop test true",
    "Stop e2e true",
  ]);
  expect(w.read("src/a.txt")).toBe("fine\n");
});
