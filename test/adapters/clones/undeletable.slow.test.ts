import { readdirSync, statSync } from "node:fs";
import { execa } from "execa";
import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { findProgram } from "../../../src/lib/files/files.ts";
import { cliPath } from "../../../src/lib/process/installation.ts";
import { clonesOf } from "../../support/clones.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

/* Without these capabilities root is bound by permissions as any user is, and can still give a file away. */
const AS_A_USER = ["--bounding-set=-dac_override,-dac_read_search,-fowner", "--inh-caps=-all"];
const setpriv = findProgram("setpriv", process.env.PATH);
const canGiveFilesAway = process.getuid() === 0 && setpriv !== undefined;

test.runIf(canGiveFilesAway)("read-only folders and another user's files in a clone stop no run", async () => {
  const readOnly = "mkdir -p out/mod && touch out/mod/a && chmod 555 out/mod out";
  const foreign = "mkdir -p data/db && touch data/db/a && chmod 700 data/db && chown -R 65534 data";
  const w = await world({
    config: { gates: { test: `test -d data || { ${foreign}; }` } },
    agent: { build: ({ task }) => [bash(`test ! -e out && ${readOnly} && touch src/${task}`)] },
    files: { ".gitignore": "out\ndata\n", [BACKLOG]: backlog("One", "Two") },
  });

  const options = { cwd: w.root, env: w.env, extendEnv: false, stdin: "ignore" };
  const { stdout } = await execa(setpriv, [...AS_A_USER, process.execPath, cliPath, "run"], options);

  expect(w.landed(), stdout).toEqual(["One", "Two"]);
  expect(w.events("notice").at(-1).text).toMatch(/undeletable-\w+\/data\/db.*sudo rm -rf/);
  expect(statSync(clonesOf(w)).mode & 0o777).toBe(0o700);
  const left = readdirSync(clonesOf(w)).filter((name) => name.startsWith("undeletable-"));
  for (const name of left) expect(readdirSync(`${clonesOf(w)}/${name}`)).toEqual(["data"]);
});
