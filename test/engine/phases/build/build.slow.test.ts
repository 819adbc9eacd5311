import { expect, test } from "vitest";
import { bash, call, say } from "../../../../src/cli/demo/scripted-model.ts";
import { world } from "../../../support/world.ts";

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
      .slice(2, -2),
  ).toEqual([
    "TaskCompleted test false",
    "TaskCompleted test true",
    "Stop e2e false",
    "Stop test true",
    "Stop e2e true",
  ]);
  expect(w.read("src/a.txt")).toBe("fine\n");
});
