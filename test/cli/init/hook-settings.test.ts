import { format } from "prettier";
import { expect, test } from "vitest";
import { withLoopHooks } from "../../../src/cli/init/hook-settings.ts";

test.each([
  [{}],
  [{ permissions: { allow: ["Read", "Edit"] } }],
  [{ hooks: { Stop: [] }, env: { A: "1" } }],
  [{ hooks: { Stop: [{ hooks: [{ type: "command", command: "true" }] }] } }],
])("settings that were formatted stay so: %j", async (settings) => {
  const options = { parser: "json", useTabs: true, endOfLine: "crlf" };
  const before = await format(JSON.stringify(settings), options);
  const after = withLoopHooks(Buffer.from(before), { indent: "\t", eol: "\r\n", width: 80 });
  expect(after).toBe(await format(after, options));
  expect(JSON.parse(after).hooks.Stop).toHaveLength((settings.hooks?.Stop.length ?? 0) + 1);
});
