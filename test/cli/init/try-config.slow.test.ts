import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { optionalProgram } from "../../support/servers.ts";
import { scratch, until, world } from "../../support/world.ts";

const script = process.platform === "linux" && optionalProgram("script");

/** Runs `loop init` at a terminal, and presses Enter at its question. */
async function initWithDefaultAnswer(files = {}) {
  const marker = join(scratch(), "ran");
  const makefile = `test:\n\ttouch ${marker} made-by-gate\n`;
  const w = await world({ config: null, files: { Makefile: makefile, ...files } });
  const child = spawn(script, ["-qec", "stty cols 200 rows 40; loop init", "/dev/null"], { cwd: w.root, env: w.env });
  let shown = "";
  child.stdout.on("data", (text) => (shown += text));
  await until(() => shown.includes("Try the config now?"));
  const ranUnasked = existsSync(marker);
  child.stdin.write("\r");
  await once(child, "close");
  return { w, shown, ranUnasked, ran: existsSync(marker) };
}

test.skipIf(!script)("at a terminal, init offers to run the gates, and does so in a clone", async () => {
  const { w, shown, ranUnasked, ran } = await initWithDefaultAnswer();

  expect(ranUnasked).toBe(false);
  expect(ran).toBe(true);
  expect(shown).toContain("green on main in a clean clone");
  expect(w.exists("made-by-gate")).toBe(false);
});

test.skipIf(!script)("after a database warning, Enter declines", async () => {
  const { shown, ran } = await initWithDefaultAnswer({ ".env.test": "DATABASE_URL=postgres://localhost/app" });

  expect(ran).toBe(false);
  expect(shown).toContain("loop doctor");
});
