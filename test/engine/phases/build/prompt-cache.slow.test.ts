import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, bash, call } from "../../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, FAKE_TOKEN, PLAN, until, world } from "../../../support/world.ts";

const read = (file_path) => call("Read", { file_path });
const complete = call("TaskUpdate", { taskId: "1", status: "completed" });
const runs = (w) => w.events("gate.ended").map(({ where }) => where);

test("the builder has what the planner read, can edit it at once, and completes a task that is already on its list", async () => {
  const files = { "src/key.txt": `key ${FAKE_TOKEN}\n`, "big.txt": "large\n".repeat(9000) };
  const w = await world({ files });
  w.agent.plan = [{ calls: ["src/app.txt", ...Object.keys(files), "missing"].map(read) }, answer(PLAN)];
  const edit = (old_string, new_string) => call("Edit", { file_path: "src/app.txt", old_string, new_string });
  w.agent.build = [edit("one", "BROKEN"), complete, edit("BROKEN", "two"), complete];
  expect([(await w.run("--task", "A")).outcomes, w.read("src/app.txt")]).toEqual([["landed"], "two\n"]);
  const [{ prompt }] = w.sessions("build");
  expect(prompt).toContain("`src/app.txt`:\n```text\none\n```");
  expect([prompt.includes(FAKE_TOKEN), prompt.includes("large\nlarge")]).toEqual([false, false]);
  expect(w.heard()).toMatch(/Not done yet: test failed[^]*The gates have just passed on these files: test/);
  expect([runs(w), readdirSync(`${w.home}/.claude/tasks`)]).toEqual([
    ["baseline", "TaskCompleted", "TaskCompleted", "check"],
    [],
  ]);
});

test("every clone's sessions have the same tools and system prompt, so they share a cache", async () => {
  const w = await world({ config: { concurrency: 2 }, files: { [BACKLOG]: backlog("A", "B") } });
  await w.run();
  const [first, second] = w.sessions("build").map(({ body }) => {
    const { tools, system } = JSON.parse(body);
    return JSON.stringify([tools, system.filter(({ text }) => !text.startsWith("x-anthropic-billing-header"))]);
  });
  expect(first).toBe(second);
  expect(first).not.toMatch(/Co-Authored-By|MEMORY\.md/);
});

test("a green baseline is remembered between ticks, until anything that it depends on changes", async () => {
  const w = await world({ config: { copy: ["local.cfg"] }, files: { ".gitignore": "local.cfg\n", "local.cfg": "1" } });
  let task = 0;
  const baselinesAfter = async (change) => {
    const before = runs(w).length;
    change();
    await w.run("--task", `Task ${++task}`);
    return runs(w).slice(before).join(" ");
  };
  expect(await baselinesAfter(() => {})).toBe("baseline Stop check");
  expect(await baselinesAfter(() => {})).toBe("Stop check");
  expect(await baselinesAfter(() => w.write("local.cfg", "2"))).toBe("baseline Stop check");
  expect(await baselinesAfter(() => w.configure({ copy: ["local.cfg"], env: { A: "1" } }))).toBe("baseline Stop check");
});

test("a flaky result is not remembered, and a remembered one never gets the work blamed", async () => {
  const gate =
    'test ! -f $HOME/down && { test ! -f src/a.txt || test -f $HOME/once || ! test "$(git log -1 --format=%s)" = A || { touch $HOME/once; false; }; }';
  const w = await world({ config: { gates: { test: gate }, review: true, limits: { gateRounds: 1, iterations: 1 } } });
  await w.run("--task", "A");
  await w.run("--task", "B");
  expect([w.events("gate.flaked").length, runs(w).filter((where) => where === "baseline").length]).toEqual([1, 2]);
  w.write("../home/down", "");
  expect((await w.run("--task", "C")).json.iterations).toMatchObject([
    { outcome: "interrupted", reason: expect.stringContaining("red without") },
  ]);
});

const PORT = 'mkdir "$HOME/port$SHIFT" || exit 1; sleep 4; rmdir "$HOME/port$SHIFT"';

test.each([
  ["share a port", { run: PORT }, true],
  ["are `exclusive`", { run: PORT, exclusive: true }, false],
  ["choose it by LOOP_SLOT", { run: `SHIFT=$LOOP_SLOT; ${PORT}` }, false],
])("gates that %s never blame the agent for each other", async (_, gate, warns) => {
  const w = await world({ config: { concurrency: 2, gates: { test: gate } }, files: { [BACKLOG]: backlog("A", "B") } });
  let stopping = 0;
  const stopTogether = async () => (stopping++, await until(() => stopping >= 2), { text: "Done." });
  w.agent.build = ({ task }) => [bash(`echo $LOOP_SLOT > src/${task}`), stopTogether];
  const { outcomes, stderr } = await w.run();
  expect([outcomes, w.events("hook.refused"), w.events("gate.flaked")]).toEqual([["landed", "landed"], [], []]);
  expect(/exclusive: true.*LOOP_SLOT/.test(stderr)).toBe(warns);
  expect(["A", "B"].map((name) => parseInt(w.read(`src/${name}`))).reduce((a, b) => Math.abs(a - b))).toBeGreaterThan(
    0,
  );
});
