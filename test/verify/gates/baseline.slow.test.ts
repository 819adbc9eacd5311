import { existsSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("while the gates stay red nothing else is tried, also when the checkout holds a fix of its own", async () => {
  const w = await world({
    config: { limits: { attempts: 1 } },
    files: { "src/app.txt": "BROKEN\n", [BACKLOG]: backlog("Feature") },
    agent: { build: [] },
  });
  w.write("src/app.txt", "fixed, not committed\n");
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
  expect(w.read("src/app.txt")).toBe("not committed\n");
  expect(w.read("../home/saw")).toBe("");
  const folders = w.read("../home/ran").trim().split("\n");
  expect(folders.filter((folder) => folder.startsWith(w.root))).toEqual([]);
  // The last run was in the throwaway clone, which is deleted.
  expect(folders.map((folder) => existsSync(folder))).toEqual([true, true, false]);
  const namedAsLacking = w.sessions().map(({ prompt }) => /this clone lacks: (.*?)\. If/.exec(prompt)[1]);
  expect(namedAsLacking).toEqual([".env, db/local.yml, link"]);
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

test("a config saved during a run applies from the next task", async () => {
  const w = await world({
    config: { limits: { iterations: 2, gateRounds: 1 } },
    files: { [BACKLOG]: backlog("One", "Two") },
  });
  const usual = w.agent.build;
  w.agent.build = (first) => {
    w.configure({ protect: ["src/two.txt"], limits: { gateRounds: 1 } });
    return usual(first);
  };
  expect((await w.run()).outcomes).toEqual(["landed", "failed"]);
});
