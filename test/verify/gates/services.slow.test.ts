import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { processExists } from "../../../src/lib/process/descendants.ts";
import { withSealedClone } from "../../../src/verify/gates/setup.ts";
import { tearDownAll } from "../../../src/verify/gates/teardown.ts";
import { cloneToPrepare } from "../../support/prepared-clone.ts";
import { runOneIteration } from "../../support/session-scenarios.ts";
import { world } from "../../support/world.ts";

const INSTALL = "npm install --offline --no-audit --no-fund";
/** It keeps the pipes of `setup`, writes to them when asked, and ends by itself after a minute. */
const START = `mkdir var
(for i in $(seq 600); do [ -e var/ask ] && echo served && touch var/answer; sleep 0.1; done) &
echo $! > var/pid`;

test("a service that setup starts lives until teardown, and its writes cost no install and no cache", async () => {
  const { runner, clone, prepare, read, write, has } = await cloneToPrepare(
    { setup: `${INSTALL} && sh start.sh`, teardown: "true", cache: [".turbo"] },
    { "package.json": "{}", ".npmrc": "package-lock=false\n", ".gitignore": "var\n.turbo\n", "start.sh": START },
  );
  await withSealedClone(clone, async () => {
    await prepare();
    write(".turbo/entry");
  });
  const first = Number(read("var/pid"));
  write("var/ask");
  await expect.poll(() => has("var/answer"), { timeout: 20_000 }).toBe(true);

  expect(await withSealedClone(clone, prepare)).toEqual(["sh start.sh"]);
  expect(has(".turbo/entry")).toBe(true);
  expect(has("var/ask")).toBe(false);
  expect(processExists(first)).toBe(false);

  const second = Number(read("var/pid"));
  expect(processExists(second)).toBe(true);
  await tearDownAll(runner);
  expect(processExists(second)).toBe(false);
});

test("without a teardown, what setup leaves running ends with it", async () => {
  const { prepare, read } = await cloneToPrepare({ setup: "sh start.sh" }, { "start.sh": START });
  await prepare();
  expect(processExists(Number(read("var/pid")))).toBe(false);
});

test("two clones take turns at a service that can run only once, and the work lands", async () => {
  const w = await world({
    config: {
      setup: 'mkdir "$HOME/port" && touch holder',
      teardown: 'test ! -e holder || { rm holder && rmdir "$HOME/port"; }',
      gates: { test: "test -e holder" },
    },
  });
  w.agent.build = [bash("touch src/x")];

  const run = await runOneIteration(w);

  expect(run.outcomes).toEqual(["landed"]);
  expect(w.heard()).not.toContain("Not done yet");
  expect(w.events("notice").filter(({ text }) => text.includes("take turns"))).toHaveLength(1);
  expect(existsSync(join(w.home, "port"))).toBe(false);
});
