import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { resolve } from "node:path";
import { expect } from "vitest";
import { world } from "./world.ts";

const MODULES = resolve(import.meta.dirname, "../../node_modules");

/** A repository without a config, in which `expectToPass` runs the real Prettier, ESLint or tsc. */
export async function lintedProject(files) {
  const w = await world({ config: null, files: { ".gitignore": "node_modules\n", ...files } });
  symlinkSync(MODULES, `${w.root}/node_modules`);
  const expectToPass = (tool, ...args) => {
    const { status, stdout, stderr } = spawnSync(`${MODULES}/.bin/${tool}`, args, {
      cwd: w.root,
      env: w.env,
      encoding: "utf8",
    });
    expect(status, stdout + stderr).toBe(0);
  };
  return { ...w, expectToPass };
}
