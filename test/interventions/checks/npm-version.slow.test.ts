import { expect, test } from "vitest";
import { verdicts } from "../../support/checks.ts";
import { http } from "../../support/servers.ts";
import { scratch } from "../../support/world.ts";

test("npm: passes for a published version in the range, and not for a prerelease or an error", async () => {
  const versions = Object.fromEntries(
    ["1.2.3", "1.10.0", "2.0.0-beta.1"].map((version) => [version, { name: "a", version }]),
  );
  const registry = await http(({ url }) =>
    url === "/a"
      ? { body: { name: "a", "dist-tags": { latest: "1.10.0" }, versions } }
      : { status: url === "/down" ? 500 : 404, body: {} },
  );
  const variables = {
    npm_config_registry: registry.url,
    HOME: scratch(),
    npm_config_cache: scratch(),
    NO_PROXY: "127.0.0.1",
  };
  const lines = ["a >= 1.9.0", "a >= 2.0.0", "a@1.2.3", "none", "down"].map((rest) => `npm: ${rest}`);
  expect(await verdicts(lines, { root: scratch(), variables, limits: { checkTimeout: "2m" } })).toEqual([
    "pass",
    "wait",
    "pass",
    "wait",
    "error",
  ]);
});
