import { expect, test } from "vitest";
import { BACKLOG, backlog, world } from "../support/world.ts";

test("from an old checkout, main's gates and rules judge main", async () => {
  const w = await world({ config: { gates: { test: "false" } }, files: { [BACKLOG]: backlog("Add a") } });
  w.git("branch", "old");
  w.configure(`import { rules } from "./rules.ts";
    export default { gates: { test: "sh gate.sh" }, review: false, hooks: { rules } };`);
  w.commit({
    "rules.ts": `export const rules = [{ name: "mine", event: "PreToolUse", run: (_, { context }) => context("from main") }];`,
  });
  w.git("switch", "-q", "old");
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.landed()).toEqual(["Add a"]);
  expect((await w.loop("hook", "test", "--bash", "ls")).stdout).toContain("[mine] from main");
});
