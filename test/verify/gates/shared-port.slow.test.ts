import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, until, world } from "../../support/world.ts";

const PORT = 'mkdir "$HOME/port$OFFSET" || exit 1; sleep 4; rmdir "$HOME/port$OFFSET"';

test.each([
  ["share a port", { run: PORT }, true],
  ["are `exclusive`", { run: PORT, exclusive: true }, false],
  ["choose it by LOOP_SLOT", { run: `OFFSET=$LOOP_SLOT; ${PORT}` }, false],
])("gates that %s never blame the agent for each other", async (_, gate, warns) => {
  const w = await world({ config: { concurrency: 2, gates: { test: gate } }, files: { [BACKLOG]: backlog("A", "B") } });
  let stopping = 0;
  const stopTogether = async () => {
    stopping++;
    await until(() => stopping >= 2);
    return { text: "Done." };
  };
  w.agent.build = ({ task }) => [bash(`echo $LOOP_SLOT > src/${task}`), stopTogether];
  const { outcomes, stderr } = await w.run();
  expect(outcomes).toEqual(["landed", "landed"]);
  expect(w.events("hook.refused")).toEqual([]);
  expect(w.events("gate.flaked")).toEqual([]);
  expect(/exclusive: true.*LOOP_SLOT/.test(stderr)).toBe(warns);
  const [slotOfA, slotOfB] = ["A", "B"].map((name) => parseInt(w.read(`src/${name}`)));
  expect(Math.abs(slotOfA - slotOfB)).toBeGreaterThan(0);
});
