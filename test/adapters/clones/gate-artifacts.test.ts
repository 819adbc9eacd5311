import { expect, test } from "vitest";
import { findGateArtifacts } from "../../../src/adapters/clones/gate-artifacts.ts";
import { isGateArtifact } from "../../../src/adapters/clones/excluded-paths.ts";
import { agentClone } from "../../support/agent-clone.ts";

test.each([
  ["r-2026-01-02T03-04-05.678Z.xml", "r-2027-11-12T13-14-15.001Z.xml", true],
  ["runs/20260102_030405/out.txt", "runs/20260102_999999/out.txt", true],
  ["test.4211.out", "test.51234.out", true],
  ["app.3fa9c01b.js", "app.77e0b2aa.js", true],
  ["case-1.json", "case-2.json", false],
  ["year-2025.json", "year-2026.json", false],
  ["r-1767225600.xml", "r-final.xml", false],
])("a gate that left %s accounts for %s: %s", (left, path, expected) => {
  expect(isGateArtifact([left])(path)).toBe(expected);
});

test("only the agent's own ignored files are reported, and once", async () => {
  const c = await agentClone({ gateArtifacts: ["out/built", "gate.log"] });
  c.sh("mkdir -p out .cache data/__pycache__; touch out/mine out/built gate.log my.log data/__pycache__/x.pyc");
  expect((await c.leftOutNotice()).split("\n").slice(1, -1)).toEqual([
    expect.stringMatching(/^- `my.log`, `out\/mine`: ignored/),
  ]);
  expect(await c.leftOutNotice()).toBeUndefined();
});

test("gate artifacts include ignored output, and a large folder counts once", async () => {
  const c = await agentClone();
  c.sh("mkdir out; cd out; touch $(seq 60) ../gate.log ../report");
  expect(await findGateArtifacts(c.clone, [])).toEqual(["report", "gate.log", "out/"]);
});
