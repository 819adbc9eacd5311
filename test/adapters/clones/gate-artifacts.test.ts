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

test("what gates write is undone, and only the agent's ignored files are reported", async () => {
  const c = await agentClone();
  c.sh("echo mine > src/b; mkdir -p out .cache data/__pycache__; touch out/mine my.log data/__pycache__/x.pyc");
  const { tree } = await c.buildClone.snapshot();
  const gate = "echo tidy | tee src/b > top; rm lib/c; mkdir r; touch r/1 out/built gate.log; chmod +x src/a";
  const { undone } = await c.buildClone.runGates(tree, new AbortController().signal, async () => c.sh(gate));
  expect(undone).toBe(true);
  expect(await c.changes()).toEqual(["M src/b"]);
  expect(c.sh("cat src/b; test ! -e r")).toBe("mine");
  expect((await c.leftOutNotice()).split("\n").slice(1, -1)).toEqual([
    expect.stringMatching(/^- `my.log`, `out\/mine`: ignored/),
  ]);
  expect(await c.leftOutNotice()).toBeUndefined();
});

test("gate artifacts are removed before gates run on a new tree, and kept for the same tree", async () => {
  const c = await agentClone({ gateArtifacts: ["dist/a.js", "dist/forced.js"], copied: ["out/mine.db"] });
  const round = async () => {
    const gates = "find . -name '*.js' -o -name '*.tsbuildinfo' | sort; touch dist/a.js out/b.js out/c.tsbuildinfo";
    const { tree } = await c.buildClone.snapshot();
    const run = async () => c.sh(`mkdir -p dist; ${gates}`);
    return (await c.buildClone.runGates(tree, new AbortController().signal, run)).result;
  };
  c.sh("mkdir dist out; touch dist/a.js dist/forced.js out/mine.db my.log; git add -f dist/forced.js");
  expect(await round()).toBe("./dist/forced.js");
  expect(await round()).toContain("./out/b.js");
  c.sh("echo more >> top");
  expect(await round()).toBe("./dist/forced.js");
  expect(c.sh("ls my.log out/mine.db")).toBe("my.log\nout/mine.db");
});

test("gate artifacts include ignored output, and a large folder counts once", async () => {
  const c = await agentClone();
  c.sh("mkdir out; cd out; touch $(seq 60) ../gate.log ../report");
  expect(await findGateArtifacts(c.clone, [])).toEqual(["report", "gate.log", "out/"]);
});
