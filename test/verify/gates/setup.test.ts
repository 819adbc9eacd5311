import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { cloneAt } from "../../../src/adapters/clones/clone.ts";
import { findRepository } from "../../../src/adapters/git/repository.ts";
import { configSchema } from "../../../src/model/config/schema.ts";
import { prepareClone } from "../../../src/verify/gates/setup.ts";
import { world } from "../../support/world.ts";

afterEach(() => vi.unstubAllEnvs());

test("`setup` runs again for a new lockfile and not for new source, and `copy` brings untracked files", async () => {
  const w = await world({ files: { "deps.lock": "1", ".gitignore": "local.cfg\n" } });
  w.write("local.cfg", "mine");
  vi.stubEnv("XDG_CACHE_HOME", w.home);
  const config = configSchema.parse({ setup: "mkdir deps && cp deps.lock deps/", copy: ["local.cfg"] });
  const project = { ...(await findRepository(w.root)), config };
  const events = [];
  const runner = { project, signal: new AbortController().signal, emit: (event) => events.push(event) };
  const clone = cloneAt(project, 0, "work");
  const prepare = () => prepareClone(runner, clone, w.git("rev-parse", "HEAD"));
  const setupRuns = () => events.filter(({ type }) => type === "gate.ended").length;

  await prepare();
  expect(readFileSync(join(clone.dir, "local.cfg"), "utf8")).toBe("mine");

  w.commit({ "src/app.txt": "two\n" });
  await prepare();
  expect(setupRuns()).toBe(1);

  w.commit({ "deps.lock": "2" });
  await prepare();
  expect(setupRuns()).toBe(2);
  expect(readFileSync(join(clone.dir, "deps/deps.lock"), "utf8")).toBe("2");
});
