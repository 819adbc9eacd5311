import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { otherSettings } from "../../../src/adapters/claude/other-settings.ts";
import { readUserSettings } from "../../../src/adapters/claude/user-settings.ts";
import { configSchema } from "../../../src/model/config/schema.ts";
import { scratch } from "../../support/world.ts";

function carried({ local = {}, committed = {}, agent = {} }) {
  const base = scratch();
  const folders = { root: `${base}/my checkout`, dir: `${base}/clone`, home: base };
  for (const folder of [folders.root, folders.dir]) {
    mkdirSync(`${folder}/.claude`, { recursive: true });
    writeFileSync(`${folder}/.claude/settings.json`, JSON.stringify(committed));
  }
  writeFileSync(`${folders.root}/.claude/settings.local.json`, JSON.stringify(local));
  writeFileSync(`${folders.root}/.claude/login.sh`, "#!/bin/sh\necho from the checkout\n", { mode: 0o755 });
  const settings = otherSettings(configSchema.parse({ agent }), readUserSettings(folders, {}), folders, {
    phase: "plan",
  });
  return { settings, runInClone: (command) => execFileSync("sh", ["-c", command], { cwd: folders.dir }).toString() };
}

test("credential helpers, local or committed, find the scripts that only the checkout has", () => {
  const { settings, runInClone } = carried({
    local: { awsCredentialExport: "./.claude/login.sh", awsAuthRefresh: "aws sso login --profile work" },
    committed: { gcpAuthRefresh: "sh .claude/login.sh", effortLevel: "low" },
  });
  expect(runInClone(settings.awsCredentialExport)).toBe("from the checkout\n");
  expect(runInClone(settings.gcpAuthRefresh)).toBe("from the checkout\n");
  expect(settings.awsAuthRefresh).toBe("aws sso login --profile work");
  expect(settings, "Claude Code reads committed keys itself").not.toHaveProperty("effortLevel");
});

test("a key is left out only for a reason", () => {
  const permissions = { allow: ["Bash"], defaultMode: "bypassPermissions", additionalDirectories: ["/"] };
  const local = { permissions, agent: "mine", allowedHttpHookUrls: [], lockedEffortLevel: "low", newKey: 1 };
  expect(carried({ local }).settings).toEqual({ lockedEffortLevel: "low", newKey: 1 });
  expect(carried({ local, agent: { effort: "high" } }).settings).toEqual({ newKey: 1 });
});
