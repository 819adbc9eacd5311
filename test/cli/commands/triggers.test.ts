import { expect, test } from "vitest";
import { entry, LOG, world } from "../../support/world.ts";

test("triggers shows state, age and what each check saw, points out stuck entries, and exits 1 on an error", async () => {
  const log =
    entry("Stale", "yes — date: 2999-01-01").replace("2026-11-02", "2020-01-01") +
    entry("Vague", "yes") +
    entry("Broken", "yes — flag: x");
  const w = await world({ files: { [LOG]: log } });
  const weekAgo = {
    v: 1,
    at: Date.now() - 8 * 864e5,
    type: "entry.checked",
    entry: "2026-11-02-broken",
    state: "error",
    checks: [],
  };
  w.write(".git/loop/journal.jsonl", `${JSON.stringify(weekAgo)}\n`);
  const { code, stdout } = await w.loop("triggers");
  expect(code).toBe(1);
  expect(stdout).toMatch(/waiting +\d{4}d {2}Stale[^]*✗ date: 2999-01-01 → .*not come\n.*waiting for \d+ days/);
  expect(stdout).toMatch(
    /unpinned: .*loop resolve 2026-11-02-vague[^]*flags.json does not exist.*\n.*erroring for 8 days/,
  );

  expect((await w.run()).code).toBe(0);
  expect(w.read(LOG)).toBe(log);
});

test("a log past the size limit is refused", async () => {
  const w = await world();
  w.write(LOG, Buffer.alloc(17 << 20, "a"));
  expect(await w.loop("triggers")).toMatchObject({ code: 2, stderr: expect.stringContaining("16 MB") });
});
