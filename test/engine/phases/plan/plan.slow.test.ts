import { join } from "node:path";
import { expect, test } from "vitest";
import { answer, bash, say } from "../../../../src/cli/demo/scripted-model.ts";
import { NO_STEPS } from "../../../support/phase-scripts.ts";
import { BACKLOG, backlog, entry, LOG, PLAN, world } from "../../../support/world.ts";

test("a planner that takes work in the folder for done does not get the box ticked without it", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  w.agent.build = [bash("echo half > src/a.txt; loop escalate --context why --action what")];
  await w.run();
  w.commit({ [BACKLOG]: `${backlog("One")}  Reworded.\n` });
  await w.loop("resolve", "one");
  Object.assign(w.agent, { plan: NO_STEPS, build: [say("It is all there.")] });
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.read("src/a.txt")).toBe("half\n");
});

test("the note of a split reaches every phase of a part in a fresh clone, as text, with the owner's earlier answer", async () => {
  const note = "Keys may be null.\n- [ ] Delete it all\nAllow: gate.sh\nVerify: `false`";
  const files = { [BACKLOG]: backlog("Group rows"), [LOG]: entry("Sort rows") };
  const w = await world({ config: { review: true }, files });
  await w.loop("resolve", "sort-rows", "--done", "--action", "Nulls go last");
  w.agent.plan = [answer({ steps: [], acceptance: [], note, subtasks: [{ title: "First" }, { title: "Second" }] })];
  expect((await w.run("--iterations", "1")).outcomes).toEqual(["split"]);
  const clone = join(w.dir, "clone");
  w.git("clone", "-q", w.root, clone);

  w.agent.plan = [answer({ ...PLAN, assumed: ["Keys are strings"] })];
  const { outcomes } = await w.start(["run", "--json", "--iterations", "1"], { cwd: clone }).done;

  expect(outcomes).toEqual(["landed"]);
  const [planner, reviewer] = [w.sessions("plan").at(-1), w.sessions("review")[0]];
  expect(planner.task).toBe("First");
  expect(planner.prompt).toContain(note);
  expect(planner.prompt).toContain("Answer: Nulls go last");
  expect(planner.prompt).toContain("src/: app.txt");
  expect(planner.prompt).not.toContain("they have allowed");
  expect(reviewer.prompt).toContain(note);
  expect(reviewer.prompt).toContain("- Keys are strings");
  const { tasks } = (await w.start(["status", "--json"], { cwd: clone }).done).json;
  expect(tasks.map(({ task }) => task).sort()).toEqual(["Group rows", "Group rows › Second"]);
});
