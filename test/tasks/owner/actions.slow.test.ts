import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { answer, bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { optionalProgram } from "../../support/servers.ts";
import { BACKLOG, backlog, entry, LOG, until, world } from "../../support/world.ts";

const QUESTION = `Which of these should it be? ${"There is much to weigh. ".repeat(40)}Red or blue?`;
const WORKFLOW = ".github/workflows/ci.yml";
const needs = async (w) => (await w.loop("status", "--json")).json.needs;

async function held(config = {}) {
  const w = await world({ config, files: { [BACKLOG]: backlog("One") } });
  w.agent.build = [bash("echo first > src/a.txt; echo >> gate.sh"), say("Done."), say("The gate needed a line.")];
  expect((await w.run()).json.iterations).toMatchObject([
    { outcome: "held", reason: expect.stringContaining("needed a line") },
  ]);
  return w;
}

async function escalated() {
  const w = await world();
  w.agent.build = [bash(`echo first > src/a.txt; loop escalate --context '${QUESTION}' --action choose`)];
  expect((await w.run("--task", "One\nThe fine print.")).outcomes).toEqual(["escalated"]);
  w.agent.build = [bash("echo second >> src/a.txt")];
  return w;
}

test("held work is sent back with the owner's words, and no new plan", async () => {
  const w = await held();
  expect(await w.loop("revise", "nope", "x")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/loop revise \S+ +# One/),
  });
  expect((await w.loop("revise", "one", "Leave the gate alone")).code).toBe(0);
  expect(await needs(w)).toEqual([]);
  w.agent.build = [bash("git checkout HEAD gate.sh; echo second >> src/a.txt")];
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect([w.sessions("plan").length, w.read("src/a.txt"), w.git("branch", "--list", "loop/*")]).toEqual([
    1,
    "first\nsecond\n",
    "",
  ]);
  expect(w.sessions("build")[1].prompt).toContain("Leave the gate alone");
});

test("proposed work is revised on top of what a person has pushed to it", async () => {
  const w = await world({ config: { land: "branch", push: true }, files: { [BACKLOG]: backlog("One") } });
  const remote = w.addRemote();
  const [{ branch }] = (await w.run()).json.iterations;
  w.git("switch", "-q", "--detach", branch);
  w.commit({ "src/mine.txt": "mine" });
  w.git("push", "-q", "origin", `HEAD:${branch}`);
  w.git("switch", "-q", "main");
  await w.loop("revise", branch, "Twice, please");
  expect((await w.run()).json.iterations).toMatchObject([{ outcome: "proposed", branch }]);
  expect(remote.git("show", `${branch}:src/one.txt`, `${branch}:${BACKLOG}`, `${branch}:src/mine.txt`)).toBe(
    "done\ndone\n- [x] One\nmine",
  );
});

test.each([
  ["resolve", ["--action", "Blue"]],
  ["revise", ["Blue"]],
])("after loop %s, a task comes back with its detail, its work and the answer", async (command, args) => {
  const w = await escalated();
  expect((await w.loop("status")).stdout).toMatch(/Red or blue\?[^]*loop resolve \S+ --action/);
  await w.loop(command, "one", ...args);
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.sessions("build")[1].prompt).toMatch(/The fine print\.[^]*Blue/);
  expect([w.read("src/a.txt"), w.git("branch", "--list", "loop/*")]).toEqual(["first\nsecond\n", ""]);
});

const script = process.platform === "linux" && optionalProgram("script");

test.skipIf(!script)("on a terminal, resolve shows the question and asks for the answer", async () => {
  const w = await escalated();
  const child = spawn(script, ["-qec", "stty cols 100 rows 40; loop resolve one", "/dev/null"], {
    cwd: w.root,
    env: w.env,
  });
  let shown = "";
  child.stdout.on("data", (text) => (shown += text));
  await until(() => shown.includes("Your answer"));
  child.stdin.write("Blue\r");
  await once(child, "close");
  expect([shown, w.read(LOG)]).toEqual([
    expect.stringContaining("Red or blue?"),
    expect.stringContaining("- Action: Blue"),
  ]);
});

test("a task that needs a protected path takes one resolve --allow", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  const usual = w.agent.plan;
  w.agent.plan = [
    answer({ steps: [], acceptance: [], needsHuman: { context: `${WORKFLOW} is protected.`, action: "allow it" } }),
  ];
  await w.run();
  const [{ command }] = await needs(w);
  expect(command).toContain(`--allow ${WORKFLOW}`);
  for (const path of [BACKLOG, "../x"]) expect((await w.loop("resolve", "one", "--allow", path)).code).toBe(2);
  await w.loop(...command.split(" ").slice(1));
  Object.assign(w.agent, { plan: usual, build: [bash(`mkdir -p .github/workflows; echo 'on: push' > ${WORKFLOW}`)] });
  expect([(await w.run()).outcomes, w.read(WORKFLOW)]).toEqual([["landed"], "on: push\n"]);
});

test.each([held, escalated])("dropped work is gone, and is not paid for again (%#)", async (prepare) => {
  const w = await prepare();
  const requests = w.requests.length;
  expect((await w.loop("drop", "one")).stdout).toContain("Deleted loop/kept/");
  expect([await needs(w), (await w.run()).outcomes, w.requests.length]).toEqual([[], [], requests]);
  expect(w.git("branch", "--list", "loop/*")).toBe("");
});

test("work that leaves some of its task stays that when the owner adds to it and lands it", async () => {
  const w = await world({ config: { review: true }, files: { [BACKLOG]: backlog("One") } });
  w.agent.build = [bash("echo x > src/x.txt; echo >> gate.sh")];
  w.agent.review = [answer({ approve: true, reason: "half", remaining: ["the second half"] })];
  const [{ branch, id }] = (await w.run()).json.iterations;
  w.git("switch", "-q", branch);
  w.commit({ "src/mine.txt": "mine" });
  w.git("switch", "-q", "main");
  await w.loop("land", id);
  expect([w.read("src/mine.txt"), w.read(BACKLOG)]).toEqual(["mine", backlog("One")]);
});

test("an item that was handed back, and is deleted during its build, does not land", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One"), [LOG]: entry("One", "yes") } });
  await w.loop("resolve", "one");
  w.agent.build = [() => (w.commit({ [BACKLOG]: "" }), bash("touch src/x.txt"))];
  expect([(await w.run()).outcomes, (await w.run()).outcomes, w.landed()]).toEqual([["held"], [], []]);
});
