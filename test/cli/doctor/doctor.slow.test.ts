import { expect, test } from "vitest";
import { entry, LOG, world } from "../../support/world.ts";

test("doctor reports every fault of a broken installation, and exits 2", async () => {
  const w = await world({
    config: { schedule: "soon", databases: { default: "sqlite:none.db" } },
    files: {
      "src/app.txt": "BROKEN",
      [LOG]: entry("A", "yes — flag: x") + entry("B", "perhaps"),
      ".claude/settings.json": '{"allowedHttpHookUrls":[],"Stop":[]}',
    },
  });
  delete w.env.ANTHROPIC_API_KEY;
  const { code, json } = await w.loop("doctor", "--json");
  expect(json.checks.filter(({ ok }) => !ok).map(({ name }) => name)).toEqual([
    "config",
    "login",
    "hooks",
    "log",
    "settings",
    "database default",
    "checks",
    "gates",
  ]);
  expect(code).toBe(2);
});
