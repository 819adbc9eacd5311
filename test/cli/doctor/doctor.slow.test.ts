import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runDiagnostic, fileDiagnostics } from "../../../src/cli/doctor/doctor.ts";
import { settingsFaults } from "../../../src/cli/doctor/hook-settings.ts";
import { entry, LOG, scratch, world } from "../../support/world.ts";

test("a sound installation passes, with no request to the user's endpoint", async () => {
  const w = await world({ config: { flags: { file: "flags.json" } }, files: { "flags.json": "{}" } });
  await w.loop("init");
  const { code, stdout } = await w.loop("doctor");
  expect(stdout.match(/^. \w+/gm)).toEqual(
    ["node", "git", "config", "claude", "login", "hooks", "log", "rules", "settings", "flags", "checks", "gates"].map(
      (name) => `✓ ${name}`,
    ),
  );
  expect([code, w.requests]).toEqual([0, []]);
});

test("each fault is found", async () => {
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

const stop = (group) => ({ hooks: { Stop: [group] } });
const handler = (fields) => stop({ hooks: [{ type: "command", command: "true", ...fields }] });

test.each([
  [{ Stop: [] }, '"hooks" wrapper'],
  [stop({ matcher: "", hook: {} }), '"hook" stands on the matcher group'],
  [stop({ command: "x" }), '"command" stands on the matcher group'],
  [stop("npm test"), "string stands in place"],
  [stop({ hooks: ["npm test"] }), "string stands in place of a handler"],
  [{ hooks: { preToolUse: [] } }, "write PreToolUse"],
  [{ hooks: { OnSave: [] } }, "unknown event"],
  [handler({ command: '"$CLAUDE_PROJECT_DIR"/gone.sh' }), "gone.sh is missing"],
  [handler({ command: "python3 hooks/gone.py" }), "gone.py is missing"],
  [handler({ timeout: 30_000 }), "write 30"],
  [handler({ type: undefined }), 'needs a "type"'],
  [{ disableAllHooks: true }, "disableAllHooks"],
  [handler({ command: "sh settings.json", timeout: 1800 }), undefined],
])("the settings %j", (settings, fault) => {
  const dir = scratch();
  writeFileSync(`${dir}/settings.json`, JSON.stringify(settings));
  expect(settingsFaults(`${dir}/settings.json`, dir)).toEqual(fault ? [expect.stringContaining(fault)] : []);
});
