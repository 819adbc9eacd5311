import Database from "libsql";
import { expect, test } from "vitest";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, entry, LOG, PLAN, world } from "../../support/world.ts";

const FIELDS = ["--context", "no data", "--action", "waited"];

test("a reworded task stops at the plan, and is not planned again while the entry is active", async () => {
  const w = await world({
    files: { [LOG]: entry("Move DNS"), [BACKLOG]: backlog("Change the name servers") },
    agent: { plan: [answer({ steps: [], acceptance: [], blockedBy: "2026-11-02-move-dns" })] },
  });
  expect((await w.run()).outcomes).toEqual(["blocked"]);
  expect(w.sessions()[0].prompt).toContain("- 2026-11-02-move-dns: Move DNS\n  Why: only a person can");
  await w.run();
  expect(w.sessions()).toHaveLength(1);

  await w.loop("resolve", "dns", "--done");
  w.agent.plan = [answer(PLAN)];
  await w.run();
  expect(w.landed()).toEqual(["Change the name servers"]);
});

test("the review can name an entry too", async () => {
  const w = await world({
    config: { review: true },
    files: { [LOG]: entry("Move DNS") },
    agent: { review: [answer({ approve: true, reason: "", blockedBy: "move-dns" })] },
  });
  expect((await w.run("--task", "Point the domain")).outcomes).toEqual(["blocked"]);
  expect(w.landed()).toEqual([]);
});

test("intervene, then a passing trigger, gives the task back once", async () => {
  const w = await world({
    config: { databases: { default: "sqlite:app.db" } },
    files: { [BACKLOG]: backlog("Add rate"), ".gitignore": "app.db\n" },
  });
  const db = new Database(`${w.root}/app.db`);
  db.exec("CREATE TABLE runs (exit_code)");
  await w.loop("intervene", "Add rate", ...FIELDS, "--sql", "SELECT count(*) FROM runs");
  expect((await w.run()).outcomes).toEqual(["blocked"]);

  db.exec("INSERT INTO runs VALUES (0)");
  const before = w.read(LOG);
  expect((await w.loop("triggers", "--json")).json.entries).toMatchObject([
    {
      title: "Add rate",
      actor: "Test User",
      state: "cleared",
      checks: [{ kind: "sql", passed: true, detail: "saw 1" }],
    },
  ]);
  expect(w.read(LOG).startsWith(before)).toBe(true);
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.sessions()[0].prompt).toContain("Why it could not be automated then: no data");
  expect(w.read(BACKLOG)).toBe("- [x] Add rate\n");

  w.git("clone", "-q", w.root, `${w.dir}/fresh`);
  expect((await w.start(["run", "--json"], { cwd: `${w.dir}/fresh` }).done).outcomes).toEqual([]);

  await w.loop("amend", "add-rate", "--sql", "SELECT count(*) > 1 FROM runs");
  db.exec("INSERT INTO runs VALUES (1)");
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(new Set(w.git("log", "--format=%B").match(/Loop-Task: .*/g)).size).toBe(2);
});

test("an intervention in the middle of the task's build stops it landing, and keeps the work", async () => {
  const w = await world();
  const intervene = () => w.loop("intervene", "Add rate", ...FIELDS, "--re-automatable", "no");
  w.agent.build = [
    async () => {
      await intervene();
      return bash("echo x > src/rate.txt");
    },
  ];
  const { code, json } = await w.run("--task", "Add rate");
  expect(code).toBe(0);
  expect(json.iterations[0].outcome).toBe("blocked");
  expect(w.filesOn()).not.toContain("src/rate.txt");
  expect(w.filesOn(json.iterations[0].branch)).toContain("src/rate.txt");
});

test("an entry whose Paths arrive during the review stops the landing", async () => {
  const w = await world({ config: { review: true } });
  const intervene = () => w.loop("intervene", "Other", ...FIELDS, "--re-automatable", "no", "--path", "src/**");
  w.agent.review = [
    async () => {
      await intervene();
      return answer({ approve: true, reason: "" });
    },
  ];
  expect((await w.run("--task", "Add rate")).outcomes).toEqual(["blocked"]);
});

test("the agent's escalation is logged, and its check waits for a person to accept it", async () => {
  const escalate = "loop escalate --context 'needs a key' --action 'issue one' --check 'flag: key-issued'";
  const w = await world({
    files: { [BACKLOG]: backlog("Take payments"), "flags.json": '{"key-issued": true}' },
    agent: { build: [bash("echo BROKEN > src/half.txt"), bash(escalate)] },
  });
  const { code, json } = await w.run();
  expect(code).toBe(0);
  expect(json.iterations[0].outcome).toBe("escalated");
  expect(w.filesOn(json.iterations[0].branch)).toContain("src/half.txt");
  expect(w.events("hook.refused")).toEqual([]);
  expect(await w.states()).toEqual({ "Take payments": "unpinned" });

  expect((await w.loop("amend", "payments", "--accept")).stderr).toContain("already pass");
  await w.loop("amend", "payments", "--accept", "--force");
  expect(await w.states()).toEqual({ "Take payments": "ready" });
});

test("a reopened task that fails again is escalated once, and not reopened", async () => {
  const w = await world({
    config: { limits: { attempts: 1 } },
    files: { [LOG]: entry("Add rate", "yes — date: 2020-01-01") },
    agent: { build: [] },
  });
  expect((await w.run()).outcomes).toEqual(["escalated"]);
  expect((await w.run()).outcomes).toEqual([]);
  expect((await w.loop("triggers", "--json")).json.entries.map(({ state }) => state)).toEqual(["cleared", "unpinned"]);
});

test("a feature branch can add a block but not lift one", async () => {
  const w = await world({ files: { [LOG]: entry("Move DNS") + entry("Sign it") } });
  w.git("checkout", "-q", "-b", "feature");
  const clearing = entry("Cleared", "yes", "- Clears: 2026-11-02-move-dns\n");
  w.commit({ [LOG]: entry("Move DNS", "yes — date: 2020-01-01") + clearing + entry("New block") });
  expect(await w.states()).toEqual({ "Move DNS": "permanent", "Sign it": "permanent", "New block": "permanent" });

  await w.loop("resolve", "new-block");
  expect((await w.states())["New block"]).toBe("cleared");
  expect(w.git("status", "--porcelain")).toBe("");
});

test("conflict markers in the log stop the run", async () => {
  const w = await world({ files: { [LOG]: `<<<<<<< HEAD\n${entry("A")}=======\n>>>>>>> other\n` } });
  expect(await w.run("--task", "Anything")).toMatchObject({ code: 2, stderr: expect.stringContaining(`${LOG}:1: `) });
  expect(w.requests).toEqual([]);
});
