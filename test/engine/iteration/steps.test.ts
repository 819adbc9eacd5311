import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("a backlog task goes through all five phases and lands as one commit", async () => {
  const w = await world({
    config: { review: true },
    files: { [BACKLOG]: "- [ ] Add greeting\n  Say hello politely.\n" },
  });
  const { code, json, stderr } = await w.run();

  expect(code).toBe(0);
  expect(json.iterations).toMatchObject([
    { task: "Add greeting", outcome: "landed", commit: w.git("rev-parse", "main") },
  ]);
  expect(json.costUsd).toBeGreaterThan(0);
  expect(json.iterations[0].costUsd).toBeCloseTo(json.costUsd);
  expect(w.git("log", "-1", "--format=%an%n%(trailers)", "main")).toMatch(
    /^Test User\nLoop-Title: Add greeting\nLoop-Task: add-greeting-\w+-1\nLoop-Iteration: [\w-]+$/,
  );
  expect(w.git("diff", "--name-only", "main^", "main")).toBe(`${BACKLOG}\nsrc/add-greeting.txt`);
  expect(w.read(BACKLOG)).toContain("- [x] Add greeting");
  expect(w.git("status", "--porcelain")).toBe("");
  expect(w.git("branch", "--list", "loop/*")).toBe("");

  const [plan, , review] = w.sessions().map(({ prompt }) => prompt);
  expect(plan).toMatch(/^Loop phase: plan\nTask: Add greeting\n/);
  for (const part of ["Say hello politely.", "Write the file", "The file exists", "sh gate.sh", "loop escalate"]) {
    expect(w.sessions("build")[0].body).toContain(part);
  }
  expect(review).toContain("+++ b/src/add-greeting.txt");
  expect(w.events("gate.ended").map(({ where }) => where)).toEqual(["baseline", "Stop"]);
  expect(stderr).toMatch(/^\d{4}-.* {3}build\n.*Bash echo done[^]*✓ test \(Stop/m);
  expect(stderr).not.toContain("\x1b");

  const requests = w.requests.length;
  expect((await w.run()).json).toMatchObject({ iterations: [], costUsd: 0 });
  expect(w.requests).toHaveLength(requests);
});

test("a task that is already done is not planned again", async () => {
  const w = await world({
    files: { [BACKLOG]: backlog("Old news") },
    agent: { plan: [answer({ steps: [], acceptance: [] })] },
  });
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["nothing"] });
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.sessions()).toHaveLength(1);
});
