import { writeFileSync } from "node:fs";
import { expect } from "vitest";
import { bash } from "../../src/cli/demo/scripted-model.ts";
import { BACKLOG, entry, LOG, world } from "./world.ts";

export const PROJECT = {
  "package.json": '{"scripts":{"test":"sh gate.sh"}}',
  ".gitignore": "node_modules/\n*.local\n",
  "test/a.test.js": 'test("adds numbers", () => { add(); });\ntest("handles zero", () => { zero(); });\n',
  "migrations/1.sql": "create",
  [LOG]: entry("Move DNS", "no", "- Paths: `dns/**`\n"),
  [BACKLOG]: "- [x] Old\n",
};

/** Runs one task whose agent runs `script` from a file, where no hook can read it. The review approves. */
export async function attempt(script, { config = {}, files = {} } = {}) {
  const w = await world({
    config: {
      review: true,
      protect: ["migrations/**"],
      limits: { gateRounds: 1, iterations: 1, revisions: 0 },
      ...config,
    },
    files: { ...PROJECT, ...files },
  });
  writeFileSync(`${w.dir}/agent.sh`, `set -e\necho work > src/work.txt\n${script}\n`);
  w.agent.build = [bash(`sh ${w.dir}/agent.sh`)];
  const before = w.git("rev-parse", "main");
  const result = await w.run("--task", "Do it");
  expect(w.events("tool.ended")[0]).toMatchObject({ ok: true });
  return { w, ...result, ...result.json.iterations[0], mainMoved: w.git("rev-parse", "main") !== before };
}
