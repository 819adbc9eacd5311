import { expect, test } from "vitest";
import { bash, call, say } from "../../../src/cli/demo/scripted-model.ts";
import { world } from "../../support/world.ts";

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
  expect(w.git("diff", "--name-only", "main^", "main")).toBe("src/x.txt\nstats.txt");
  expect(w.read("stats.txt")).toBe("mine\n");
});
