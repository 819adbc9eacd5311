import { expect, test } from "vitest";
import { fileDiagnostics, runDiagnostic } from "../../../src/cli/doctor/doctor.ts";
import { world } from "../../support/world.ts";

test("a working installation passes, with no request to the user's endpoint", async () => {
  const w = await world({ config: { flags: { file: "flags.json" } }, files: { "flags.json": "{}" } });
  await w.loop("init");
  const { code, stdout } = await w.loop("doctor");
  expect(stdout.match(/^. \w+/gm)).toEqual(
    [
      "node",
      "git",
      "config",
      "claude",
      "login",
      "hooks",
      "log",
      "merging",
      "rules",
      "settings",
      "flags",
      "checks",
      "gates",
    ].map((name) => `✓ ${name}`),
  );
  expect(code).toBe(0);
  expect(w.requests).toEqual([]);
});

test("personal settings that no session could start with are a fault", async () => {
  const w = await world();
  w.write(".claude/settings.local.json", '{"permissions":{"deny":"Bash(rm:*)"}}');
  const [settings] = fileDiagnostics({ root: w.root, cacheDir: w.dir, config: { env: {} } }).slice(-1);
  expect(await runDiagnostic(settings)).toMatchObject({
    ok: false,
    detail: expect.stringContaining("permissions.deny"),
  });
  w.write(".claude/settings.local.json", "{}");
  w.write(".mcp.json", "{");
  expect((await runDiagnostic(settings)).detail).toContain(".mcp.json is not valid JSON");
});
