import { existsSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, bash, call, say } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("gates that are red before any work are repaired first", async () => {
  const w = await world({ files: { "src/app.txt": "BROKEN\n", [BACKLOG]: backlog("Feature") } });
  w.agent.build = ({ task }) => [bash(task === "Feature" ? "echo x > src/x.txt" : "echo mended > src/app.txt")];
  const { stderr } = await w.run();
  expect(stderr).toContain("already red on main");
  expect(w.landed()).toEqual(["Repair the failing gates", "Feature"]);
  expect(w.sessions()[0].prompt).toContain("FAIL: a file is broken");
});

test("while they stay red nothing else is tried, also when the checkout holds a fix of its own", async () => {
  const w = await world({
    config: { limits: { attempts: 1 } },
    files: { "src/app.txt": "BROKEN\n", [BACKLOG]: backlog("Feature") },
    agent: { build: [] },
  });
  w.write("src/app.txt", "mended, not committed\n");
  expect((await w.run()).outcomes).toEqual(["escalated"]);
  await w.run();
  expect(w.sessions().map(({ task }) => task)).toEqual(["Repair the failing gates", "Repair the failing gates"]);

  w.commit();
  await w.run();
  expect((await w.states())["Repair the failing gates"]).toBe("cleared");
});

test("a gate that needs an untracked file is a set-up fault, until `copy` brings it", async () => {
  const gates = { test: "test -f local.cfg" };
  const w = await world({ config: { gates } });
  w.write("local.cfg", "x");
  w.write("src/app.txt", "unrelated edit\n");
  expect(await w.run("--task", "One")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/untracked files in your checkout \(local.cfg\)[^]*`setup`.*`copy`.*`env`/),
  });
  expect(w.requests).toEqual([]);

  w.configure({ gates, copy: ["local.cfg"] });
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(w.filesOn()).not.toContain("local.cfg");
});

test("a red gate never runs in the checkout or sees its env files, and the repair is told of them", async () => {
  const gate = `pwd >> $HOME/ran; cat .env db/local.yml link >> $HOME/saw 2>/dev/null; echo built > src/app.txt; exit 1`;
  const needsHuman = { context: "the gate needs .env", action: "name it under copy" };
  const w = await world({
    config: { gates: { build: gate } },
    agent: { plan: [answer({ steps: [], acceptance: [], needsHuman })] },
  });
  w.write("src/app.txt", "not committed\n");
  w.write(".env", "MODE=live\n");
  w.write("db/local.yml", "url: postgres://localhost/live\n");
  w.write("notes.txt", "harmless\n");
  symlinkSync(`${w.root}/src/app.txt`, `${w.root}/link`);
  expect((await w.run("--task", "One")).outcomes).toEqual(["escalated"]);
  expect([w.read("src/app.txt"), w.read("../home/saw")]).toEqual(["not committed\n", ""]);
  const folders = w.read("../home/ran").trim().split("\n");
  expect(folders.map((folder) => [folder.startsWith(w.root), existsSync(folder)])).toEqual([
    [false, true],
    [false, true],
    [false, false],
  ]);
  expect(w.sessions().map(({ prompt }) => /this clone lacks: (.*?)\. If/.exec(prompt)[1])).toEqual([
    ".env, db/local.yml, link",
  ]);
});

test("a gate that says it misses an env file is a set-up fault", async () => {
  const w = await world({ config: { gates: { test: "cat ./.env" } } });
  w.write(".env", "MODE=live\n");
  expect(await w.run("--task", "One")).toMatchObject({ code: 2, stderr: expect.stringContaining("misses .env") });
  expect(w.requests).toEqual([]);
});

test("gates may name things outside the repository", async () => {
  const test = `/bin/sh gate.sh; cd .. && /bin/true; true || pnpm run "/^test:/" || /usr/bin/make -C / test || node ../x.js`;
  const w = await world({ config: { gates: { test } } });
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
});

test("signing that cannot work is found before a session is paid for", async () => {
  const w = await world();
  w.git("config", "commit.gpgSign", "true");
  w.git("config", "gpg.program", "false");
  expect(await w.run("--task", "One")).toMatchObject({ code: 2, stderr: expect.stringContaining("cannot commit") });
  expect(w.requests).toEqual([]);
});

test.each([
  [{ gates: { test: "no-such-program" } }, "cannot start"],
  [{ setup: "echo no network; exit 1" }, "no network"],
  [{ copy: ["missing.txt"] }, "missing.txt"],
])("%j is a set-up fault", async (config, message) => {
  const w = await world({ config });
  expect(await w.run("--task", "One")).toMatchObject({
    code: 2,
    outcomes: [],
    stderr: expect.stringContaining(message),
  });
  expect(w.requests).toEqual([]);
});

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
  expect([setups(), w.landed()]).toEqual([4, ["One", "Two", "Three"]]);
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

test("what setup builds from the source is built again for the check", async () => {
  const w = await world({
    config: { setup: "mkdir dist && cp src/app.txt dist/", gates: { test: "! grep BROKEN dist/app.txt" } },
    files: { ".gitignore": "dist/\n" },
    agent: { build: [bash("echo BROKEN > src/app.txt")] },
  });
  expect((await w.run("--task", "One", "--iterations", "1")).outcomes).toEqual(["failed"]);
});

test("a dependency that is declared but not locked fails the check", async () => {
  const w = await world({
    config: { setup: "! grep unlocked package.json" },
    files: { "package.json": '{"dependencies":{}}', "package-lock.json": "{}" },
    agent: { build: [bash(`echo '{"dependencies":{"unlocked":"1"}}' > package.json`)] },
  });
  expect((await w.run("--task", "One", "--iterations", "1")).json.iterations).toMatchObject([
    { reason: "red gates: setup" },
  ]);
});

test("a config saved during a run applies from the next task", async () => {
  const w = await world({
    config: { limits: { iterations: 2, gateRounds: 1 } },
    files: { [BACKLOG]: backlog("One", "Two") },
  });
  const usual = w.agent.build;
  w.agent.build = (first) => (w.configure({ protect: ["src/two.txt"], limits: { gateRounds: 1 } }), usual(first));
  expect((await w.run()).outcomes).toEqual(["landed", "failed"]);
});

test("a build's output, ignored or not, does not turn the format gate red at the next Stop", async () => {
  const gates = {
    format: "! grep -rs UGLY dist gen",
    build: "mkdir -p dist gen && echo UGLY | tee dist/a.js > gen/b.js",
    test: "test -f dist/a.js && sh gate.sh",
  };
  const build = [bash("echo BROKEN > src/x.txt"), say("Done."), bash("echo mended > src/x.txt"), say("Done.")];
  const w = await world({ config: { gates }, files: { ".gitignore": "dist/\n" }, agent: { build } });
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(
    w
      .heard()
      .match(/Not done yet: .*? failed/g)
      .join(),
  ).not.toContain("format");
  expect(w.heard()).not.toContain("leave these out");
  expect(w.git("diff", "--name-only", "main^", "main")).toBe("src/x.txt");
});

test("the agent is told when it has edited a dependency, or a file that the gates write", async () => {
  const config = {
    setup: "mkdir -p vendor && echo old > vendor/lib",
    gates: { test: "echo 1 > stats.txt; sh gate.sh" },
  };
  const w = await world({ config, files: { ".gitignore": "vendor/\n" } });
  const write = (file_path) => call("Write", { file_path, content: "mine\n" });
  const first = [bash("rm -f stats.txt"), ...["vendor/patch", "stats.txt", "src/x.txt"].map(write), say("Done.")];
  w.agent.build = [...first, bash("echo mine > stats.txt; git add -f stats.txt"), say("Done.")];
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(w.heard()).toContain("- `vendor/patch`: the user's own, a dependency");
  expect(w.heard()).toContain("- `stats.txt`: the gates write this too");
  expect([w.git("diff", "--name-only", "main^", "main"), w.read("stats.txt")]).toEqual([
    "src/x.txt\nstats.txt",
    "mine\n",
  ]);
});
