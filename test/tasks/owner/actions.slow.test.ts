import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { optionalProgram } from "../../support/servers.ts";
import { BACKLOG, backlog, entry, LOG, until, world } from "../../support/world.ts";
import { needs, withHeldTask, withEscalatedTask } from "./waiting-tasks.ts";

const WORKFLOW = ".github/workflows/ci.yml";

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
  const w = await withEscalatedTask();
  expect((await w.loop("status")).stdout).toMatch(/Red or blue\?[^]*loop resolve \S+ --action/);
  await w.loop(command, "one", ...args);
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.sessions("build")[1].body).toMatch(/The fine print\.[^]*Blue/);
  expect(w.read("src/a.txt")).toBe("first\nsecond\n");
  expect(w.git("branch", "--list", "loop/*")).toBe("");
});

const script = process.platform === "linux" && optionalProgram("script");

test.skipIf(!script)("on a terminal, resolve shows the question and asks for the answer", async () => {
  const w = await withEscalatedTask();
  const child = spawn(script, ["-qec", "stty cols 100 rows 40; loop resolve one", "/dev/null"], {
    cwd: w.root,
    env: w.env,
  });
  let shown = "";
  child.stdout.on("data", (text) => (shown += text));
  await until(() => shown.includes("Your answer"));
  child.stdin.write("Blue\r");
  await once(child, "close");
  expect(shown).toContain("Red or blue?");
  expect(w.read(LOG)).toContain("- Action: Blue");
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
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.read(WORKFLOW)).toBe("on: push\n");
});

test("dropping a held task deletes its work, and starts no session again", async () => {
  const w = await withHeldTask();
  const requests = w.requests.length;
  expect((await w.loop("drop", "one")).stdout).toContain("Deleted loop/kept/");
  expect(await needs(w), "only its open box is left").toMatchObject([{ kind: "stalled" }]);
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.requests).toHaveLength(requests);
  expect(w.git("branch", "--list", "loop/*")).toBe("");
});

test("a partial landing leaves its task open, also when the owner adds to the work and lands it", async () => {
  const w = await world({ config: { review: true }, files: { [BACKLOG]: backlog("One") } });
  w.agent.build = [bash("echo x > src/x.txt; echo >> gate.sh")];
  w.agent.review = [answer({ approve: true, reason: "half", remaining: ["the second half"] })];
  const [{ branch, id }] = (await w.run()).json.iterations;
  w.git("switch", "-q", branch);
  w.commit({ "src/mine.txt": "mine" });
  w.git("switch", "-q", "main");
  await w.loop("land", id);
  expect(w.read("src/mine.txt")).toBe("mine");
  expect(w.read(BACKLOG)).toEqual(backlog("One"));
});

test("a task that was reopened, and is deleted during its build, does not land", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One"), [LOG]: entry("One", "yes") } });
  await w.loop("resolve", "one");
  w.agent.build = [
    () => {
      w.commit({ [BACKLOG]: "" });
      return bash("touch src/x.txt");
    },
  ];
  expect((await w.run()).outcomes).toEqual(["held"]);
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.landed()).toEqual([]);
});
