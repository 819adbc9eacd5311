import { expect, test } from "vitest";
import { bash } from "../../../../src/cli/demo/scripted-model.ts";
import { world } from "../../../support/world.ts";

test("work is held while the user's edits are in the way, and then lands at no cost", async () => {
  const w = await world({ config: { review: true }, agent: { build: [bash("echo two >> src/app.txt")] } });
  w.write("src/app.txt", "mine\n");
  expect(await w.run("--task", "Extend")).toMatchObject({ code: 0, outcomes: ["held"] });
  expect(w.read("src/app.txt")).toBe("mine\n");
  const requests = w.requests.length;
  expect(await w.run()).toMatchObject({
    outcomes: [],
    stderr: expect.stringContaining("commit or stash your changes to src/app.txt"),
  });

  w.git("checkout", "--", "src/app.txt");
  w.commit({ "other.txt": "x" });
  expect((await w.run()).json).toMatchObject({ iterations: [{ outcome: "landed" }], costUsd: 0 });
  expect(w.requests).toHaveLength(requests);
  expect(w.read("src/app.txt")).toBe("one\ntwo\n");
});
