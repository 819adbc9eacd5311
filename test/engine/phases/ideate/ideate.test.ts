import { expect, test } from "vitest";
import { answer } from "../../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, world } from "../../../support/world.ts";

test("an idea that cannot start counts as an empty answer", async () => {
  const w = await world({ config: { goal: "More" }, files: { [BACKLOG]: "- [ ] B\n  After: A typo\n" } });
  w.agent.ideate = [answer({ tasks: [{ title: "B", why: "" }] })];
  await w.run();
  await w.run();
  expect(w.sessions()).toHaveLength(1);
});
