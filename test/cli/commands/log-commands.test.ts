import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { optionalProgram } from "../../support/servers.ts";
import { BACKLOG, backlog, entry, LOG, until, world } from "../../support/world.ts";

const FIELDS = ["--context", "why", "--action", "what"];
const script = process.platform === "linux" && optionalProgram("script");

test("intervene names what is missing, refuses passing or unreadable checks, and warns of broken ones", async () => {
  const w = await world();
  expect(await w.loop("intervene", "A", "--action", "x")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("Missing: --context, --re-automatable"),
  });
  for (const [check, message] of [
    ["date: 2020-01-01", "already pass"],
    ["date: soon", "date: 2027-03-01"],
    ["url: https://me:pw@a.example", "credential"],
  ]) {
    expect(await w.loop("intervene", "A", ...FIELDS, "--check", check)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  }
  expect(w.exists(LOG)).toBe(false);

  const broken = await w.loop(
    "intervene",
    "A",
    ...FIELDS,
    "--flag",
    "x",
    "--check",
    "date: 2999-01-01",
    "--any",
    "--path",
    "a/**",
  );
  expect(broken).toMatchObject({ code: 0, stderr: expect.stringContaining("This check is broken") });
  expect(w.git("show", `main:${LOG}`)).toContain(
    "- Re-automatable: yes — any of:\n  - flag: x\n  - date: 2999-01-01\n- Paths: `a/**`",
  );
  await w.loop("intervene", "B", ...FIELDS, "--check", "date: 2020-01-01", "--force", "--no-commit");
  expect(w.git("status", "--porcelain")).toBe(` M ${LOG}`);
  expect(await w.states()).toEqual({ A: "error", B: "ready" });
});

test.skipIf(!script)("intervene asks on a terminal", async () => {
  const w = await world();
  const child = spawn(script, ["-qec", "stty cols 100 rows 40; loop intervene 'Move DNS'", "/dev/null"], {
    cwd: w.root,
    env: { ...w.env, TERM: "xterm" },
  });
  let screen = "";
  child.stdout.on("data", (chunk) => (screen += chunk));
  const closed = once(child, "close");
  const answers = {
    "Why could": "console only",
    "Who stepped": "",
    "What did": "clicked",
    "try again": "",
    "What would": "date: 2999-01-01",
    "Another check": "",
  };
  for (const [question, typed] of Object.entries(answers)) {
    await until(() => screen.includes(question), question);
    child.stdin.write(`${typed}\r`);
  }
  await closed;
  expect(w.read(LOG)).toContain(
    "- Context: console only\n- Actor: Test User\n- Action: clicked\n- Re-automatable: yes\n  - date: 2999-01-01\n",
  );
});

test("triggers shows state, age and what each check saw, points out drift, and exits 1 on an error", async () => {
  const log =
    entry("Stale", "yes — date: 2999-01-01").replace("2026-11-02", "2020-01-01") +
    entry("Vague", "yes") +
    entry("Broken", "yes — flag: x");
  const w = await world({ files: { [LOG]: log } });
  const weekAgo = {
    v: 1,
    at: Date.now() - 8 * 864e5,
    type: "entry.checked",
    entry: "2026-11-02-broken",
    state: "error",
    checks: [],
  };
  w.write(".git/loop/journal.jsonl", `${JSON.stringify(weekAgo)}\n`);
  const { code, stdout } = await w.loop("triggers");
  expect(code).toBe(1);
  expect(stdout).toMatch(/waiting +\d{4}d {2}Stale[^]*✗ date: 2999-01-01 → .*not come\n.*waiting for \d+ days/);
  expect(stdout).toMatch(
    /unpinned: .*loop resolve 2026-11-02-vague[^]*flags.json does not exist.*\n.*erroring for 8 days/,
  );
  expect([(await w.run()).code, w.read(LOG)]).toEqual([0, log]);
});

test("resolve and amend take any unique part of an id", async () => {
  const w = await world({
    files: { [LOG]: entry("Move DNS") + entry("Move mail", "yes", "- Paths: mail\n"), [BACKLOG]: backlog("Move DNS") },
  });
  expect(await w.loop("resolve", "move")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/2 entries:\n.*move-dns\n.*move-mail/),
  });
  expect((await w.loop("resolve", "nothing")).code).toBe(2);
  expect((await w.loop("amend", "mail")).code).toBe(2);
  await w.loop("amend", "mail", "--check", "date: 2999-01-01");
  await w.loop("resolve", "dns", "--done");
  expect((await w.loop("triggers", "--json")).json.entries).toMatchObject([
    { state: "cleared" },
    { state: "waiting", paths: ["mail"] },
  ]);
  expect([(await w.run()).outcomes, w.read(BACKLOG)]).toEqual([[], "- [x] Move DNS\n"]);
  await w.loop("resolve", "move");
  expect((await w.run("--dry-run")).json.next).toMatchObject([{ task: "Move mail", source: "entry", state: "ready" }]);
});

test("lint finds faults, and with --base anything removed, reworded or hidden", async () => {
  const log = `${entry("A", "yes — any of:\n  - flag: a")}\n## 2026-11-03 B\n- Context: c\n`;
  const w = await world({ files: { [LOG]: log } });
  expect(await w.loop("lint")).toMatchObject({ code: 1, stdout: expect.stringContaining(`${LOG}:10: "B" lacks`) });
  const completed = `${log}- Actor: a\n- Action: b\n- Re-automatable: no\n`;
  const codeFor = async (text) => (w.write(LOG, text), (await w.loop("lint", "--base", "main")).code);
  expect(await codeFor(completed + entry("C"))).toBe(0);
  expect(await codeFor(completed.replace("waited", "did it"))).toBe(1);
  expect(await codeFor(completed.replace("flag: a\n", "flag: a\n  - date: 2020-01-01\n"))).toBe(1);
  expect(await codeFor(`<!--\n${completed}-->\n`)).toBe(1);
  expect(await codeFor(`${completed}<<<<<<< HEAD\n`)).toBe(1);
  expect((await w.loop("lint", "--base", "nowhere")).code).toBe(2);
});

test("a log past the size limit is refused, and escalate works only in a build", async () => {
  const w = await world();
  expect(await w.loop("escalate", "--context", "x")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("loop intervene"),
  });
  w.write(LOG, Buffer.alloc(17 << 20, "a"));
  expect(await w.loop("triggers")).toMatchObject({ code: 2, stderr: expect.stringContaining("16 MB") });
});
