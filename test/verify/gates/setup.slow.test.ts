import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { realProject } from "../../support/project.ts";
import { BACKLOG, backlog, scratch, until, world } from "../../support/world.ts";

test("neither setup, a gate, a cache nor a copied file adds to the commit", async () => {
  const w = await world({
    config: {
      setup: "mkdir deps && cp deps.lock deps/",
      cache: ["out/*/cache"],
      copy: ["*.pem"],
      gates: { test: "cmp deps.lock deps/deps.lock && test -f a.pem && test ! -e out/web/cache && date > gate.log" },
    },
    files: { "deps.lock": "1", [BACKLOG]: backlog("One") },
    agent: { build: [bash("mkdir -p out/web/cache; date > out/web/cache/a; echo 2 > deps.lock; git add -A")] },
  });
  w.write("a.pem", "mine");
  await w.run();
  expect(w.git("diff", "--name-only", "main^", "main").split("\n")).toEqual(["deps.lock", BACKLOG]);
});

test("teardown follows every setup, with the same variables, after a kill, a signal and a landing", async () => {
  const notes = scratch();
  const service = `${notes}/up-$(basename "$PWD")-$LOOP_SLOT`;
  const running = () => readdirSync(notes).filter((name) => name.startsWith("up-"));
  const w = await world({
    config: { setup: `mkdir ${service}`, teardown: `rmdir ${service}` },
    files: { [BACKLOG]: backlog("One") },
  });
  const stopInBuild = async (signal) => {
    w.agent.build = [bash(`touch ${notes}/${signal}; sleep 60`)];
    const { child, done } = w.start(["run"]);
    await until(() => readdirSync(notes).includes(signal));
    child.kill(signal);
    await done;
  };

  await stopInBuild("SIGKILL");
  expect(running()).toHaveLength(2);
  await stopInBuild("SIGTERM");
  expect(running()).toEqual([]);
  w.agent.build = [bash("echo two > src/app.txt")];
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(running()).toEqual([]);
  expect(w.events("notice").filter(({ text }) => text.includes("teardown"))).toEqual([]);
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

test("a task that adds a dependency costs two installs, with the proof and a commit-msg hook, and `ci` spares the agent", async () => {
  const addDependency = [
    'mkdir vendor/tax && echo \'{"name":"tax","version":"1.0.0"}\' > vendor/tax/package.json',
    "npm install --offline --no-audit --no-fund ./vendor/tax",
    'echo "// CI=$CI" >> src/cart.js',
    "echo '// More.' >> test/cart.test.js",
  ];
  const w = await realProject({
    config: { ci: true, gates: { test: 'test "$CI" = true && node test/cart.test.js' } },
    files: { [BACKLOG]: backlog("Add tax", "Next") },
    agent: { build: ({ task }) => [bash(task === "Next" ? "date > src/next.txt" : addDependency.join(" && "))] },
  });
  w.write(".git/hooks/commit-msg", "#!/bin/sh\n");
  expect((await w.run()).outcomes).toEqual(["landed", "landed"]);

  const ended = w.events("gate.ended");
  const firstInstalls = 2;
  expect(ended.map(({ where }) => where)).toContain("new tests, old source");
  expect(ended.filter(({ gate }) => gate === "setup")).toHaveLength(firstInstalls + 2);
  expect(w.read("src/cart.js")).toContain("// CI=\n");
});
