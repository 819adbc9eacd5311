import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("gates that are red before any work are repaired first", async () => {
  const w = await world({ files: { "src/app.txt": "BROKEN\n", [BACKLOG]: backlog("Feature") } });
  w.agent.build = ({ task }) => [bash(task === "Feature" ? "echo x > src/x.txt" : "echo fixed > src/app.txt")];
  const { stderr } = await w.run();
  expect(stderr).toContain("already red on main");
  expect(w.landed()).toEqual(["Repair the failing gates", "Feature"]);
  expect(w.sessions()[0].prompt).toContain("FAIL: a file is broken");
});

test("a gate that says it misses an env file is a set-up fault", async () => {
  const w = await world({ config: { gates: { test: "cat ./.env" } } });
  w.write(".env", "MODE=live\n");
  expect(await w.run("--task", "One")).toMatchObject({ code: 2, stderr: expect.stringContaining("misses .env") });
  expect(w.requests).toEqual([]);
});
