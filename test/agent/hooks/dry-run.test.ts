import { expect, test } from "vitest";
import { entry, LOG, world } from "../../support/world.ts";

test("`loop hook test` explains a decision and runs nothing", async () => {
  const w = await world({ files: { [LOG]: entry("DNS", "no", "- Paths: src/dns\n") } });
  expect((await w.loop("hook", "test", "--bash", "touch made", "--json")).json.decision).toBe("allow");
  const denied = await w.start(["hook", "test", "--write", "dns/zone", "--json"], { cwd: `${w.root}/src` }).done;
  expect(denied.json).toEqual({
    decision: "deny",
    reason: expect.stringContaining("2026-11-02-dns"),
  });
  expect(w.exists("made")).toBe(false);
  expect((await w.loop("hook", "test")).code, "with no tool call named").toBe(2);
});
