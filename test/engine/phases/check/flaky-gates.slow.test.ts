import { expect, test } from "vitest";
import { bash, say } from "../../../../src/cli/demo/scripted-model.ts";
import { world } from "../../../support/world.ts";

/** A gate that fails on these of its runs, and only if no earlier run has left its mark in the clone. */
const flakyOn = (w, ...runs) => ({
  test: `echo >> ${w.dir}/runs; test ! -f mark || exit 1; case $(wc -l < ${w.dir}/runs | tr -d ' ') in ${runs.join("|")}) touch mark; echo race lost; exit 1; esac`,
});

test.each([
  [true, [2], "landed"],
  [false, [2], "held"],
  [false, [1, 3], "landed"],
])("with review: %s, a gate that is flaky on its runs %j leaves the work %s", async (review, runs, outcome) => {
  const w = await world();
  w.configure({ review, gates: flakyOn(w, ...runs) });
  w.commit();
  expect((await w.run("--task", "One")).json.iterations).toMatchObject([{ outcome, evidence: { flaky: ["test"] } }]);
  expect(w.sessions("build")).toHaveLength(1);
  if (review) expect(w.sessions("review")[0].prompt).toMatch(/flaky[^]*race lost/);
  expect((await w.loop("status")).stdout).toMatch(new RegExp(`Flaky +the gate test .* ${runs.length} time`));
});

test("a gate that passes once the builder has mended something outside the code holds nothing", async () => {
  const w = await world({ config: { gates: { test: 'test ! -f src/x.txt || test -f "$HOME/service"' } } });
  const startService = () => {
    w.write("../home/service", "");
    return bash("true");
  };
  w.agent.build = [bash("echo x > src/x.txt"), say("Done."), startService];
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(w.events("gate.flaked")).toEqual([]);
});
