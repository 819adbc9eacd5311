import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { settingsFaults } from "../../../src/cli/doctor/hook-settings.ts";
import { scratch } from "../../support/world.ts";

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
])("the hook settings %j have the fault: %s", (settings, fault) => {
  const dir = scratch();
  writeFileSync(`${dir}/settings.json`, JSON.stringify(settings));
  expect(settingsFaults(`${dir}/settings.json`, dir)).toEqual(fault ? [expect.stringContaining(fault)] : []);
});
