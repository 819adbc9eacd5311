import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

test.each([
  [{}, "61 * * * *", "not usable"],
  [{}, "0 0 30 2 *", "never comes"],
  [{ timezone: "Mars/Olympus" }, "0 * * * *", "IANA"],
])("%j with %j is refused at once", async (config, expression, message) => {
  const w = await world({ config });
  for (const args of [
    ["run", "--schedule", expression],
    ["schedule", "--cron", expression],
  ]) {
    expect(await w.loop(...args)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
  }
});
