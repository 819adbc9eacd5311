import { expect, test } from "vitest";
import { verdicts } from "../../support/checks.ts";
import { http } from "../../support/servers.ts";

test("checks run side by side under a bound, and equal ones once", async () => {
  let active = 0;
  let most = 0;
  let release;
  const full = new Promise((resolve) => (release = resolve));
  const server = await http(async () => {
    most = Math.max(most, ++active);
    if (active === 8) setTimeout(release, 100);
    await full;
    active--;
    return {};
  });
  const lines = Array.from({ length: 40 }, (_, at) => `url: ${server.url}/${at % 20}`);
  expect(await verdicts(lines)).toEqual(lines.map(() => "pass"));
  expect(most).toBe(8);
  expect(server.requests).toHaveLength(20);
});
