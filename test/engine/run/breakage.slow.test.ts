import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { withGithub } from "../../support/github.ts";
import { endings, expectIdle } from "../../support/run-results.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

const REPAIR = "Repair the failing gates";
const BROKEN = { "src/app.txt": "BROKEN\n" };
const statusOf = async (w) => (await w.loop("status", "--json")).json;

test("a dropped repair holds up the tasks in plain sight, and not the repair of a later breakage", async () => {
  const w = await world({
    config: { limits: { attempts: 1 } },
    files: { ...BROKEN, [BACKLOG]: backlog("One") },
    agent: { build: [] },
  });
  expect(endings(await w.run())).toEqual([`${REPAIR}: escalated`]);
  await w.loop("drop", REPAIR);
  w.commit({ "src/other.txt": "unrelated\n" });
  await expectIdle(w);
  const { needs, tasks } = await statusOf(w);
  expect(needs).toMatchObject([{ kind: "stalled", reason: expect.stringContaining("the gates are red on main") }]);
  expect(tasks).toContainEqual({ task: "One", state: "waiting", reason: expect.stringContaining("the repair") });
  expect((await w.run()).json.stopped).toContain(`Next: ${needs[0].command}`);

  // No task is ready, and the run still sees the end of the breakage.
  w.commit({ "src/app.txt": "mended\n", [BACKLOG]: "- [x] One\n" });
  expect((await w.run()).json).toMatchObject({ iterations: [], stopped: null });
  expect((await statusOf(w)).needs).toEqual([]);

  w.agent.build = ({ task }) => [bash(task === REPAIR ? "echo fixed > src/app.txt" : "echo x >> src/x.txt")];
  await w.loop("intervene", REPAIR, "--context", "ours", "--action", "mended it", "--check", "date: 2999-01-01");
  w.commit({ [BACKLOG]: "- [x] One\n- [ ] Two\n" });
  expect(endings(await w.run())).toEqual(["Two: landed"]);
  expect((await w.states())[REPAIR]).toBe("waiting");
  w.commit({ ...BROKEN, [BACKLOG]: "- [x] One\n- [x] Two\n- [ ] Three\n" });
  expect(endings(await w.run())).toEqual([`${REPAIR}: landed`, "Three: landed"]);
});

test("an issue whose pull request is closed needs its owner, until the issue is closed too", async () => {
  const { w, github } = await withGithub({ land: "pr", github: { label: "loop" } });
  github.issues = [{ number: 7, title: "Seven", body: "text" }];
  await w.run();
  github.pulls[0].state = "closed";
  await w.run();
  expect((await statusOf(w)).needs).toMatchObject([{ kind: "stalled", title: "Seven", command: "gh issue close 7" }]);
  github.issues = [];
  await w.run();
  expect((await statusOf(w)).needs).toEqual([]);
});

test("clearing an entry whose box is gone says that nothing is built", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One", "Two") } });
  for (const title of ["One", "Two"])
    await w.loop("intervene", title, "--context", "no key", "--action", "asked", "--check", "env: THE_KEY");
  w.commit({ [BACKLOG]: "# Backlog\n" });
  expect((await w.loop("resolve", "One")).stdout).toContain("nothing is built");
  const run = await w.start(["run", "--json"], { env: { THE_KEY: "set" } }).done;
  expect(run).toMatchObject({ outcomes: [], stderr: expect.stringContaining("nothing is built") });
});
