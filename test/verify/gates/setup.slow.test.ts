import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("setup runs again only when a lockfile changes, and neither it nor a gate adds to the commit", async () => {
  const w = await world({
    config: {
      setup: "mkdir deps && cp deps.lock deps/",
      gates: { test: "cmp deps.lock deps/deps.lock && date > gate.log" },
    },
    files: { "deps.lock": "1", [BACKLOG]: backlog("One", "Two") },
  });
  const setups = () => w.events("gate.ended").filter(({ gate }) => gate === "setup").length;
  await w.run();
  expect(setups()).toBe(2);
  w.commit({ "deps.lock": "2" });
  await w.run("--task", "Three");
  expect(setups()).toBe(4);
  expect(w.landed()).toEqual(["One", "Two", "Three"]);
  expect(w.filesOn().filter((path) => /deps\/|gate.log/.test(path))).toEqual([]);
});

test("`env` reaches the gates and the agent; the env file reaches only the config", async () => {
  const w = await world({
    config: `export default {
      envFile: "secrets.env", review: false, env: { SEEN: process.env.PRIVATE ? "yes" : "no" },
      gates: { test: 'test "$SEEN" = yes && test -z "$PRIVATE"' },
    };`,
    agent: { build: [bash('echo "$SEEN,$PRIVATE" > src/env.txt')] },
  });
  w.write("secrets.env", "PRIVATE=1\n");
  await w.run("--task", "One");
  expect(w.read("src/env.txt")).toBe("yes,\n");
});

test("a dependency that is declared but not locked fails the check", async () => {
  const w = await world({
    config: { setup: "! grep unlocked package.json" },
    files: { "package.json": '{"dependencies":{}}', "package-lock.json": "{}" },
    agent: { build: [bash(`echo '{"dependencies":{"unlocked":"1"}}' > package.json`)] },
  });
  expect((await w.run("--task", "One", "--iterations", "1")).json.iterations).toMatchObject([
    { outcome: "held", reason: expect.stringContaining("setup fails on its new dependencies") },
  ]);
});

test("what setup builds from the source is built again for the check", async () => {
  const w = await world({
    config: { setup: "mkdir dist && cp src/app.txt dist/", gates: { test: "! grep BROKEN dist/app.txt" } },
    files: { ".gitignore": "dist/\n" },
    agent: { build: [bash("echo BROKEN > src/app.txt")] },
  });
  expect((await w.run("--task", "One", "--iterations", "1")).outcomes).toEqual(["failed"]);
});
