import { expect, test } from "vitest";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";
import { split, endings, splitting } from "./planner.ts";

test("a --task is split two levels deep and no further, and parts of one title are told apart", async () => {
  const w = await world({ config: { limits: { iterations: 9 } } });
  const usual = splitting({ Big: ["Half", "Test it"], Half: ["Quarter", "Test it"] });
  w.agent.plan = (first) =>
    first.task === "Quarter" && !first.prompt.includes("could not be used") ? split("Eighth") : usual(first);
  expect(endings(await w.run("--task", "Big\nThe whole."))).toEqual([
    "Big: split",
    "Half: split",
    "Quarter: landed",
    "Test it: landed",
    "Test it: landed",
  ]);
  expect(w.read(BACKLOG)).toMatch(/- \[x\] Big \(added by loop\)\n {2}> The whole\./);
  expect((await w.run()).outcomes).toEqual([]);
});

test("more than twelve parts go back to the planner, and a part that needs a person holds up the rest", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("Big") } });
  w.agent.plan = ({ task, prompt }) => {
    if (task !== "Big")
      return [answer({ steps: [], acceptance: [], needsHuman: { context: "a key", action: "get it" } })];
    return prompt.includes("the limit is 12") ? split("A", "B") : split(..."abcdefghijklm");
  };
  expect(endings(await w.run())).toEqual(["Big: split", "A: escalated"]);
  expect((await w.loop("status", "--json")).json.tasks.map(({ task, reason }) => `${task}: ${reason}`)).toEqual([
    'Big: waits for its part "A"',
    expect.stringMatching(/^Big › A: off-limits/),
    'Big › B: comes after "Big › A"',
  ]);
  w.agent.plan = splitting({ Big: [] });
  await w.loop("resolve", "big-a");
  expect(endings(await w.run())).toEqual(["A: landed", "B: landed"]);
});

test("the first part starts from the work that its task had", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("Big") } });
  const usual = w.agent.build;
  w.agent.build = [bash("echo paid > src/paid.txt; loop escalate --context 'too big' --action 'split it'")];
  await w.run();
  w.commit({ [BACKLOG]: "- [ ] Big\n  In parts.\n" });
  await w.loop("resolve", "big");
  Object.assign(w.agent, { plan: splitting({ Big: ["One", "Two"] }), build: usual });
  await w.run();
  expect(w.read("src/paid.txt")).toBe("paid\n");
  expect(w.git("branch", "--list", "loop/*")).toBe("");
});

test("reverting the last part opens the tasks above it, and building it again ends them", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("Big") } });
  w.agent.plan = splitting({ Big: ["Half"], Half: ["Last"] });
  expect(endings(await w.run())).toEqual(["Big: split", "Half: split", "Last: landed"]);

  w.git("revert", "--no-edit", "HEAD");
  expect((await w.run()).outcomes).not.toContain("landed");
  expect((await w.loop("status", "--json")).json.tasks.map(({ task, reason }) => `${task}: ${reason}`)).toEqual([
    'Big: waits for its part "Half"',
    'Big › Half: waits for its part "Last"',
    expect.stringMatching(/^Big › Half › Last: off-limits/),
  ]);

  await w.loop("resolve", "revert-");
  expect(endings(await w.run())).toEqual(["Last: landed"]);
  expect(w.read(BACKLOG)).not.toContain("[ ]");
});
