import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { expectIdle } from "../../support/run-results.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("ideation is not repeated when its ideas were all done already, and its prompt lists each task once", async () => {
  const w = await world({ config: { goal: "Be good" }, files: { [BACKLOG]: backlog("Shipped thing") } });
  const usual = w.agent.plan;
  w.agent.plan = ({ task }) => (task === "Shipped thing" ? usual : [answer({ steps: [], acceptance: [] })]);
  w.agent.ideate = () => {
    const round = w.sessions("ideate").length;
    return [answer({ tasks: ["First", "Second"].map((word) => ({ title: `${word} idea ${round}`, why: "so" })) })];
  };
  expect((await w.run()).outcomes).toEqual(["landed", "nothing", "nothing"]);
  await expectIdle(w);
  expect(w.sessions("ideate")).toHaveLength(1);

  w.agent.ideate = [answer({ tasks: [] })];
  w.commit({ "src/new.txt": "x" });
  await w.run();
  const { prompt } = w.sessions("ideate")[1];
  expect(prompt.match(/Shipped thing|Tried and not landed|(First|Second) idea/g)).toEqual([
    "Shipped thing",
    "Tried and not landed",
    "First idea",
    "Second idea",
  ]);
});
