import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { http } from "../../support/servers.ts";
import { world } from "../../support/world.ts";

const NEEDS_HUMAN = [answer({ steps: [], acceptance: [], needsHuman: { context: "ask <!channel>", action: "sign" } })];

test("a webhook that never answers does not fail the run", async () => {
  const hook = await http(() => undefined);
  const w = await world({ config: { notify: { webhook: `${hook.url}/secret-path` } }, agent: { plan: NEEDS_HUMAN } });
  const { code, stderr } = await w.run("--task", "Sign");
  expect(code).toBe(0);
  expect(stderr).toContain("notify webhook failed");
  expect(stderr).not.toContain("secret-path");
});
