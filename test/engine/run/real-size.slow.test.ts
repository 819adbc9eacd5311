import { expect, test } from "vitest";
import { bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { CALLS_A_ROUND, LONG_FILE, longModule, longSession } from "../../support/long-session.ts";
import { realProject } from "../../support/project.ts";
import { FAKE_TOKEN } from "../../support/world.ts";

test("a long session in a real project lands its work, with the formatter obeyed and a secret hidden", async () => {
  const w = await realProject();
  w.write("../home/token", FAKE_TOKEN);
  w.agent.build = [
    ...longSession(5),
    bash("seq 2000; cat ~/token; echo; seq 2000"),
    bash("echo 'export const tax = 19;  ' > src/tax.js"),
    say("Done."),
    bash("node_modules/.bin/neat --write"),
  ];
  expect((await w.run("--task", "Add the rates")).outcomes).toEqual(["landed"]);
  expect(w.events("tool.ended").map(({ ok }) => ok)).toEqual(Array(5 * CALLS_A_ROUND + 3).fill(true));
  expect(w.git("show", "--name-only", "--format=", "main").split("\n")).toEqual([LONG_FILE, "src/tax.js"]);
  expect(w.read(LONG_FILE)).toBe(longModule(5).replace("rate7 ", "rate7of5 "));
  expect(w.read("src/tax.js")).toBe("export const tax = 19;\n");
  expect(w.heard()).toMatch(/2000\n\[hidden\]\n1\n[^]*src\/tax.js is not formatted/);
  expect(w.requests.at(-1).body).not.toContain(FAKE_TOKEN);
});
