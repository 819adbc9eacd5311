import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commandInClone, ruleInClone } from "../../../src/adapters/claude/clone-paths.ts";
import { hideCredentials, rememberCredentialsInSettings } from "../../../src/lib/secrets/credentials.ts";
import { scratch } from "../../support/world.ts";

const PLACES = { root: "/home/u/code/app", dir: "/cache/work", home: "/home/u" };

test.each([
  ["Read(~/code/app/keys/**)", ["Read(//cache/work/keys/**)"]],
  ["Read(//home/*/code/*/keys)", ["Read(//cache/work/keys)"]],
  ["Read(~/**/*.pem)", ["Read(//cache/work/**/*.pem)"]],
  ["Edit(/db/**)", ["Edit(//cache/work/db/**)"]],
  ["Bash(/home/u/code/app/deploy.sh *)", ["Bash(/cache/work/deploy.sh *)"]],
  ["Read(~/code/app-two/keys)", []],
  ["Read(~/.ssh/**)", []],
])("the rule %s covers in the clone: %j", (rule, expected) => {
  expect(ruleInClone(rule, PLACES.root, PLACES).filter((each) => each.includes(PLACES.dir))).toEqual(expected);
});

test("a hook takes from the checkout only the scripts that the clone lacks", () => {
  const [root, dir] = [scratch(), scratch()];
  for (const path of [join(root, "own.sh"), join(root, "shared.sh"), join(dir, "shared.sh")])
    fs.writeFileSync(path, "");
  const moved = (command) => commandInClone(command, { root, dir, home: "/" }).replace(/^.*?; /, "");
  expect(moved("sh ./own.sh && sh shared.sh")).toBe('sh "$loop_checkout"/./own.sh && sh shared.sh');
  expect(moved('"${CLAUDE_PROJECT_DIR}/own.sh"')).toBe('"${loop_checkout}/own.sh"');
  expect(moved("$CLAUDE_PROJECT_DIR/shared.sh")).toBe("$CLAUDE_PROJECT_DIR/shared.sh");
});

test("tokens anywhere in settings are secrets, and ordinary values are not", () => {
  rememberCredentialsInSettings({
    env: { A_TOKEN: "hide-me-1", GH_PAT: "hide2a7c9e1b3d5f7a9c", MODEL: "claude-sonnet-4-5-20250929", KEY: "${OTHER}" },
    permissions: { allow: ['Bash(curl -H "Authorization: Bearer hide-me-3")', "Bash(API_KEY=hide-me-4 make)"] },
    mcpServers: {
      web: { url: "https://example.com/mcp?token=hide-me-5", headers: { "X-Id": "hide-me-6", Accept: "text/plain" } },
      own: { args: ["--api-key", "hide-me-7", "--name", "server-2000"] },
    },
  });
  const secrets = ["hide2a7c9e1b3d5f7a9c", ...[1, 3, 4, 5, 6, 7].map((n) => `hide-me-${n}`)];
  expect(secrets.map(hideCredentials)).toEqual(secrets.map(() => "[hidden]"));
  const plain = "claude-sonnet-4-5-20250929 ${OTHER} text/plain server-2000";
  expect(hideCredentials(plain)).toBe(plain);
});
