import { readdirSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { approve, inTurn, phasesOf, refuse } from "../../support/phase-scripts.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("a resumed session is charged, and budgeted, for its own turns alone", async () => {
  const turns = (inputTokens) => [
    { ...bash("date +%N >> src/a.txt"), inputTokens },
    { ...say("Done."), inputTokens },
  ];
  const w = await world({
    config: { review: true },
    agent: { build: inTurn(turns(60_000), turns(6000)), review: inTurn(refuse("again"), approve()) },
  });
  await w.run("--task", "One");
  const [, first, , second] = w.events("session.ended").map(({ costUsd }) => costUsd);
  expect(second / first).toBeCloseTo(0.1, 1);
});

test("a session that is gone is replaced by one that is told everything", async () => {
  const w = await world({ config: { review: true } });
  w.agent.review = () => {
    if (w.sessions("review").length > 1) return approve();
    for (const folder of readdirSync(`${w.home}/.claude/projects`).filter((name) => name.includes("work-")))
      rmSync(`${w.home}/.claude/projects/${folder}`, { recursive: true });
    return refuse("once more");
  };
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(w.sessions("build")[1].prompt).toMatch(/1\. Write the file[^]*once more/);
  expect(w.read("src/one.txt")).toBe("done\ndone\n");
});

test("once the revisions are used up, a new attempt starts afresh with the retry model", async () => {
  const w = await world({
    config: { limits: { revisions: 1, gateRounds: 1 }, agent: { model: { build: "haiku", retry: "opus" } } },
    agent: {
      build: inTurn(
        [bash("echo BROKEN > src/a.txt")],
        [bash("echo BROKEN > src/b.txt")],
        [bash("echo ok > src/c.txt")],
      ),
    },
  });
  expect((await w.run("--task", "One")).outcomes).toEqual(["failed", "landed"]);
  expect(phasesOf(w)).toBe("plan build build plan build");
  expect(w.sessions("build")[1].prompt).toContain("FAIL: a file is broken");
  expect(w.sessions("build").map(({ body }) => /haiku|opus/.exec(JSON.parse(body).model)[0])).toEqual([
    "haiku",
    "haiku",
    "opus",
  ]);
  expect(w.filesOn().filter((path) => /src\/.\.txt/.test(path))).toEqual(["src/c.txt"]);
});

test("a partial landing leaves the box open, and a person is asked after three", async () => {
  const w = await world({
    config: { review: true },
    files: { [BACKLOG]: backlog("One") },
    agent: { review: approve({ remaining: ["the other half"] }) },
  });
  expect((await w.run()).outcomes).toEqual(["landed", "landed", "landed", "escalated"]);
  expect(w.sessions("plan")[1].prompt).toContain("the other half");
  expect(w.read(BACKLOG)).toBe(backlog("One"));
  expect(w.landed()).toEqual([]);
  expect(w.read("src/one.txt")).toBe("done\n".repeat(3));
});
