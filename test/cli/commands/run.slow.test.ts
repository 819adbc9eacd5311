import { rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

test.each([
  ["no repository", {}, (w) => rmSync(`${w.root}/.git`, { recursive: true }), /not in a git repository.*\n.*git init/],
  ["no commits", { commit: false }, () => {}, /no commits.*\n.*git commit/],
  ["no identity", {}, (w) => writeFileSync(`${w.home}/.gitconfig`, ""), /no identity.*\n.*user\.name/],
  [
    "no claude",
    { config: { agent: { command: "no-claude-here" } } },
    () => {},
    /not found on PATH.*\n.*npm install --global/,
  ],
  ["no config", { config: null }, () => {}, /no loop.config.ts.*\n.*loop init/],
  ["no gates", { config: { gates: {} } }, () => {}, /no gates.*\n.*npm test/],
  ["an unknown key", { config: { limits: { atempts: 1 } } }, () => {}, /unknown key "limits.atempts"/],
  [
    "an unknown key in a gate",
    { config: { gates: { a: { run: "true", slo: true } } } },
    () => {},
    /unknown key "gates.a.slo"/,
  ],
  [
    "a bad duration",
    { config: { limits: { idleTimeout: "soon" } } },
    () => {},
    /limits.idleTimeout: must be a duration/,
  ],
  ["a broken config", { config: "export default {" }, () => {}, /loop.config.ts cannot be loaded/],
  ["no default export", { config: "export const gates = {};" }, () => {}, /no default export/],
  ["a missing branch", { config: { branch: "release" } }, () => {}, /no local branch "release"/],
  ["a missing remote", { config: { push: true } }, () => {}, /no git remote "origin"/],
  [
    "a flag that Claude Code lacks",
    { config: { agent: { args: ["--no-such"] } } },
    () => {},
    /did not start.*--no-such/,
  ],
])("%s: one clear message and exit 2", async (_, options, spoil, message) => {
  const w = await world(options);
  spoil(w);
  const { code, stderr } = await w.loop("run", "--task", "One");
  expect(stderr).toMatch(message);
  expect([code, stderr.trim().split("\n").length, w.requests]).toEqual([2, 2, []]);
});

test.each([["--iterations", "0"], ["--task", " "], ["--nope"]])("run %s is a usage error", async (...args) => {
  expect((await (await world()).loop("run", ...args)).code).toBe(2);
});

test("a typed config may import defineConfig without a local install", async () => {
  const w = await world({
    config:
      'import { defineConfig } from "loop-harness";\nconst test: string = "true";\nexport default defineConfig({ gates: { test } });',
  });
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [] });
});

test("every command has help with examples", async () => {
  const w = await world();
  const names = (await w.loop("--help")).stdout
    .split("Commands:")[1]
    .split("Examples:")[0]
    .match(/^ {2}(?!help)[a-z-]+/gm);
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) expect((await w.loop(name.trim(), "--help")).stdout).toContain("Examples:");
});
