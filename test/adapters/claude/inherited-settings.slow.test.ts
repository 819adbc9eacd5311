import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { LOCAL_SETTINGS, runOneIteration, WRITE_FILE, writeAll } from "../../support/session-scenarios.ts";
import { world } from "../../support/world.ts";

const sent = (request) => JSON.parse(request.body);
const effortIn = (w, phase) => sent(w.sessions(phase)[0]).output_config?.effort;

test("local settings carry over, below the config, and a mistyped one costs only itself", async () => {
  const w = await world({
    config: { review: true, agent: { effort: { review: "max" } } },
    agent: {
      build: [bash("touch src/denied.txt"), bash("wc ../other > src/counted.txt"), bash("git push"), WRITE_FILE],
    },
  });
  writeAll(w, {
    [LOCAL_SETTINGS]: {
      model: "claude-opus-4-6",
      modelOverrides: { "claude-opus-4-6": "claude-opus-4-6-of-ours" },
      effortLevel: "low",
      maxEffortLevel: "high",
      advisorModel: "opus",
      agent: "Explore",
      cleanupPeriodDays: "30",
      aKeyOfTheFuture: true,
      permissions: { deny: ["Bash(touch:*)"], blockReadsOutsideWorkingDirectories: true },
    },
  });
  const { outcomes, stderr } = await runOneIteration(w);

  expect(outcomes).toEqual(["landed"]);
  expect(new Set(w.requests.map((request) => sent(request).model))).toEqual(new Set(["claude-opus-4-6-of-ours"]));
  expect(effortIn(w, "build")).toBe("low");
  expect(effortIn(w, "review")).toBe("max");
  expect(sent(w.sessions("review")[0]).tools.map(({ name }) => name)).not.toContain("advisor");
  expect(stderr).toMatch(/is left out: cleanupPeriodDays/);
  expect(w.filesOn(), "the deny rule holds").not.toContain("src/denied.txt");
  expect(w.filesOn(), "reading stays confined").not.toContain("src/counted.txt");
  expect(w.heard(), "the hooks run").toContain("Do not push");
  expect((await w.loop("doctor")).all).toMatch(/is left out: cleanupPeriodDays/);
});

test("a restriction that Claude Code would reject stops the run before any session", async () => {
  const w = await world();
  writeAll(w, { [LOCAL_SETTINGS]: { sandbox: { enabled: true, excludedCommands: "docker" } } });
  const { code, all } = await w.loop("run", "--task", "One");

  expect(code).toBe(2);
  expect(all).toContain("sandbox.excludedCommands");
  expect(w.requests).toEqual([]);
});

test("agent.effort wins over the variable, and an overloaded model gives way to agent.fallbackModel", async () => {
  const overloadedOrWrite = (request) =>
    sent(request).model === "claude-opus-4-6"
      ? { status: 529, type: "overloaded_error", headers: { "retry-after": "0" } }
      : WRITE_FILE;
  const w = await world({
    config: { agent: { effort: "high", model: "claude-opus-4-6", fallbackModel: { build: "claude-sonnet-4-6" } } },
    agent: { build: [overloadedOrWrite] },
  });
  w.env.CLAUDE_CODE_MAX_RETRIES = "5";
  writeAll(w, {
    [LOCAL_SETTINGS]: { model: "haiku", availableModels: ["haiku"], env: { CLAUDE_CODE_EFFORT_LEVEL: "low" } },
  });

  expect((await runOneIteration(w)).outcomes).toEqual(["landed"]);
  expect(effortIn(w, "plan")).toBe("high");
  const models = w.requests.filter(({ phase }) => phase === "build").map((request) => sent(request).model);
  expect(models.slice(0, 4)).toEqual([...Array(3).fill("claude-opus-4-6"), "claude-sonnet-4-6"]);
});

test.each([[[]], [[{ serverUrl: "https://tools.example.com/*" }]]])(
  "allowedMcpServers %j leaves loop its own tools",
  async (allowedMcpServers) => {
    const w = await world();
    writeAll(w, { [LOCAL_SETTINGS]: { allowedMcpServers } });
    expect((await runOneIteration(w)).outcomes).toEqual(["landed"]);
    expect(sent(w.sessions("plan")[0]).tools.map(({ name }) => name)).toContain("mcp__loop__plan");
  },
);
