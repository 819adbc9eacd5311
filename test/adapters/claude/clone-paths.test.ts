import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commandInClone, ruleInClone } from "../../../src/adapters/claude/clone-paths.ts";
import { scratch } from "../../support/world.ts";

const FOLDERS = { root: "/home/u/code/app", dir: "/cache/work", home: "/home/u" };

test.each([
  ["Read(~/code/app/keys/**)", ["Read(//cache/work/keys/**)"]],
  ["Read(//home/*/code/*/keys)", ["Read(//cache/work/keys)"]],
  ["Read(~/**/*.pem)", ["Read(//cache/work/**/*.pem)"]],
  ["Edit(/db/**)", ["Edit(//cache/work/db/**)"]],
  ["Bash(/home/u/code/app/deploy.sh *)", ["Bash(/cache/work/deploy.sh *)"]],
  ["Read(~/code/app-two/keys)", []],
  ["Read(~/.ssh/**)", []],
])("the rule %s covers in the clone: %j", (rule, expected) => {
  expect(ruleInClone(rule, FOLDERS.root, FOLDERS).filter((each) => each.includes(FOLDERS.dir))).toEqual(expected);
});

test("a hook takes from the checkout only the scripts that the clone lacks", () => {
  const root = scratch();
  const dir = scratch();
  for (const path of [join(root, "own.sh"), join(root, "shared.sh"), join(dir, "shared.sh")])
    fs.writeFileSync(path, "");
  const moved = (command) => commandInClone(command, { root, dir, home: "/" }).replace(/^.*?; /, "");
  expect(moved("sh ./own.sh && sh shared.sh")).toBe('sh "$loop_checkout"/./own.sh && sh shared.sh');
  expect(moved('"${CLAUDE_PROJECT_DIR}/own.sh"')).toBe('"${loop_checkout}/own.sh"');
  expect(moved("$CLAUDE_PROJECT_DIR/shared.sh")).toBe("$CLAUDE_PROJECT_DIR/shared.sh");
});
