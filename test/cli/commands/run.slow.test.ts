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
])("%s: one clear message and exit 2", async (_, options, breakSetup, message) => {
  const w = await world(options);
  breakSetup(w);
  const { code, stderr } = await w.loop("run", "--task", "One");
  expect(stderr).toMatch(message);
  expect(stderr.trim().split("\n")).toHaveLength(2);
  expect(code).toBe(2);
  expect(w.requests).toEqual([]);
});
