import { expect, test } from "vitest";
import { answer } from "../../../../src/cli/demo/scripted-model.ts";
import { world } from "../../../support/world.ts";

test("ideation fills an empty backlog, and an empty answer is not asked for twice", async () => {
  const w = await world({ config: { goal: "Be faster" } });
  w.agent.ideate = [answer({ tasks: [{ title: "Cache it", why: "src/app.txt is read twice" }] })];
  expect((await w.run()).json.iterations).toMatchObject([{ task: "Cache it", outcome: "landed" }]);
  const [first, second] = w.sessions("ideate").map(({ prompt }) => prompt);
  expect(first).toContain("Be faster");
  expect(second).toContain("## Already landed\n- Cache it");
  expect(w.sessions("plan")[0].prompt).toContain("src/app.txt is read twice");

  await w.run();
  expect(w.sessions("ideate")).toHaveLength(2);
  w.commit({ "src/new.txt": "x" });
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.sessions("ideate")).toHaveLength(3);
});
