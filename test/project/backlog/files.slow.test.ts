import { expect, test } from "vitest";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { backlog, BACKLOG, PLAN, world } from "../../support/world.ts";

const PRD =
  "# Shop\n\nPrices are in cents.\n\n## Task 1: Basket\n- [ ] write it\n- [ ] test it\n\n## Won't do\n- [ ] Port it\n";

test("`backlog` names files that are read, ticked, split and protected in place", async () => {
  const w = await world({
    config: { backlog: ["PRD.md", "./notes/TODO.md"], limits: { gateRounds: 1, attempts: 1 } },
    files: { "PRD.md": PRD, "notes/TODO.md": backlog("Meddle"), [BACKLOG]: backlog("Unnamed") },
  });
  const dry = await w.loop("run", "--dry-run");
  expect(dry.stdout).toMatch(/step +PRD.md:6: write it[^]*passed over PRD.md:10: Port it\n.*Won't do.*loop: tasks/);
  expect((await w.loop("lint", "--json")).json).toMatchObject({ ok: true, backlog: { length: 5 } });

  const usual = w.agent.build;
  w.agent.build = (first) => (first.task === "Meddle" ? [bash("echo x | tee -a PRD.md > src/x.txt")] : usual(first));
  w.agent.plan = ({ task, prompt }) => [
    answer(
      task.startsWith("Task 1") && !prompt.includes("(done)")
        ? { steps: [], acceptance: [], subtasks: [{ title: "Half" }] }
        : PLAN,
    ),
  ];
  expect((await w.run()).outcomes).toEqual(["split", "landed", "landed", "escalated"]);
  expect(w.sessions("build")[1].body).toMatch(/test it[^]*Prices are in cents/);
  expect(w.git("show", "main:PRD.md").match(/\[.\] \w+/g)).toEqual(["[x] write", "[x] test", "[x] Half", "[ ] Port"]);
  expect(w.git("status", "--porcelain")).toBe("");
});
