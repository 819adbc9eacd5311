import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { INTERACTIVE_EVENTS, interactiveHook, PLUGIN_COMMAND } from "../../../src/agent/hooks/settings.ts";
import { cliPath, manifest, packageRoot } from "../../../src/lib/process/installation.ts";
import { entry, LOG, world } from "../../support/world.ts";

const PLUGIN = join(packageRoot, "plugin");
const claude = (w, ...args) =>
  execa(`${w.bin}/claude`, args, { cwd: w.root, env: w.env, extendEnv: false, stdin: "ignore" });

test("the plugin's hooks are those of a person's session, and its version is the package's", () => {
  const read = (path) => JSON.parse(readFileSync(join(PLUGIN, path), "utf8"));
  const hooks = Object.fromEntries(
    INTERACTIVE_EVENTS.map((event) => [event, [interactiveHook(event, PLUGIN_COMMAND)]]),
  );
  expect(read("hooks/hooks.json")).toEqual({ hooks });
  expect(read(".claude-plugin/plugin.json").version).toBe(manifest().version);
});

test("Claude Code validates and installs it, runs its skills, and fires its hook once with or without `loop init`", async () => {
  const w = await world({ files: { [LOG]: entry("Move the DNS") } });
  for (const path of [PLUGIN, packageRoot]) await claude(w, "plugin", "validate", "--strict", path);
  await claude(w, "plugin", "marketplace", "add", packageRoot);
  await claude(w, "plugin", "install", "loop-harness@loop-harness");
  // Claude Code would show two equal answers as one, so the calls are counted.
  rmSync(`${w.bin}/loop`);
  w.write("../bin/loop", `#!/bin/sh\nif [ "$1" = hook ]; then tee -a ${w.dir}/events; fi | ${cliPath} "$@"\n`);
  const session = async () => {
    writeFileSync(`${w.dir}/events`, "");
    const { stdout } = await claude(w, "-p", "/loop-harness:needs", "--verbose", "--output-format", "stream-json");
    expect(w.requests.at(-1).body).toMatch(/loop status --json/);
    expect(w.requests.at(-1).body).toContain("Move the DNS");
    expect(readFileSync(`${w.dir}/events`, "utf8").match(/"SessionStart"/g)).toHaveLength(1);
    return stdout
      .split("\n")
      .map((line) => JSON.parse(line))
      .find(({ subtype }) => subtype === "init");
  };
  const { skills } = await session();
  expect(skills.filter((name) => name.startsWith("loop-")).sort()).toEqual(
    ["needs", "pin", "record"].map((name) => `loop-harness:${name}`),
  );
  await w.loop("init");
  await session();
});
