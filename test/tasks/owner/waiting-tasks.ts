import { expect } from "vitest";
import { bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

const QUESTION = `Which of these should it be? ${"There is much to weigh. ".repeat(40)}Red or blue?`;
export const needs = async (w) => (await w.loop("status", "--json")).json.needs;

export async function withHeldTask(config = {}) {
  const w = await world({ config, files: { [BACKLOG]: backlog("One") } });
  w.agent.build = [bash("echo first > src/a.txt; echo >> gate.sh"), say("Done."), say("The gate needed a line.")];
  expect((await w.run()).json.iterations).toMatchObject([
    { outcome: "held", reason: expect.stringContaining("needed a line") },
  ]);
  return w;
}

export async function withEscalatedTask() {
  const w = await world();
  w.agent.build = [bash(`echo first > src/a.txt; loop escalate --context '${QUESTION}' --action choose`)];
  expect((await w.run("--task", "One\nThe fine print.")).outcomes).toEqual(["escalated"]);
  w.agent.build = [bash("echo second >> src/a.txt")];
  return w;
}
