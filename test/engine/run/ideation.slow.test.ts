import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { LESSONS_FILE } from "../../../src/model/config/paths.ts";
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
  expect(prompt.match(/Shipped thing|Also done|Tried and not landed|(First|Second) idea/g)).toEqual([
    "Shipped thing",
    "Also done",
    "First idea",
    "Second idea",
  ]);
});

test("an idea that is not worth doing costs one plan, is not shown as done, and never comes back", async () => {
  const files = { [BACKLOG]: backlog("Owner's task"), [LESSONS_FILE]: "- The cache is per process\n" };
  const w = await world({ config: { goal: "Be fast", review: true, lessons: true }, files });
  w.agent.ideate = [answer({ tasks: [{ title: "Cache the parser", why: "it runs often" }] })];
  w.agent.plan = [answer({ steps: [], acceptance: [], notWorthDoing: "It runs once" })];

  const { code, json } = await w.run();

  expect(code).toBe(0);
  expect(json.iterations).toMatchObject([
    { task: "Owner's task", outcome: "escalated" },
    { task: "Cache the parser", outcome: "nothing", reason: "not worth doing: It runs once" },
  ]);
  expect(w.sessions().map(({ phase }) => phase)).toEqual(["plan", "ideate", "plan"]);
  expect((await w.loop("status", "--json")).json.alreadyDone).toEqual([]);
  await expectIdle(w);

  w.commit({ "src/new.txt": "x" });
  expect((await w.run()).outcomes).toEqual([]);
  const { prompt } = w.sessions("ideate")[1];
  expect(prompt).toContain("- Cache the parser: It runs once");
  expect(prompt).toContain("The cache is per process");
  expect(prompt).not.toContain("Also done");
});
