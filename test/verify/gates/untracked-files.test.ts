import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { configSchema } from "../../../src/model/config/schema.ts";
import { findUntrackedFiles } from "../../../src/verify/gates/untracked-files.ts";
import { world } from "../../support/world.ts";

test("files that lead to the user's data or checkout are withheld from the throwaway clone", async () => {
  const w = await world();
  w.write(".env", "MODE=live\n");
  w.write("db/local.yml", "url: postgres://localhost/live\n");
  w.write("db/seed.txt", "harmless\n");
  w.write("paths.json", JSON.stringify({ data: w.root }));
  symlinkSync(join(w.root, "src/app.txt"), join(w.root, "link"));

  const found = await findUntrackedFiles(w.root, configSchema.parse({}), []);
  expect(found.withheld).toEqual([".env", "db/local.yml", "link", "paths.json"]);
  expect(found.files).toEqual(["db/seed.txt"]);
  expect(found.copyable).toEqual(["db/"]);
});

test("what `copy` or `setup` provides, and an editor's files, are not listed", async () => {
  const w = await world();
  for (const path of ["local.cfg", "deps/lib", ".vscode/settings.json"]) w.write(path, "x");
  const found = await findUntrackedFiles(w.root, configSchema.parse({ copy: ["local.cfg"] }), ["deps"]);
  expect(found).toEqual({ copyable: [], files: [], withheld: [] });
});
