import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { createJiti } from "jiti";
import { SOURCE_FILES, turnsFor } from "./agent.js";

const jiti = createJiti(import.meta.url);
const { startModel } = await jiti.import("../src/cli/demo/scripted-model.ts");
const { npmClaude, isolatedEnvironment } = await jiti.import("../src/cli/demo/isolated-claude.ts");
export const { cliPath } = await jiti.import("../src/lib/process/installation.ts");
export const { CALLS_A_ROUND, longSession } = await jiti.import("../test/support/long-session.ts");
export const { serveLoopback } = await jiti.import("../src/lib/net/loopback.ts");

export const scratch = mkdtempSync(join(tmpdir(), "loop-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export const titles = (count) => Array.from({ length: count }, (_, at) => `Create module item${at + 1}`);
export const checklist = (count) =>
  titles(count)
    .map((title) => `- [ ] ${title}\n`)
    .join("");
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const PROJECT = {
  ...SOURCE_FILES,
  "package.json": '{ "name": "tiny", "type": "module", "scripts": { "test": "node --test" } }\n',
  "src/add.js": "export const add = (a, b) => a + b;\n",
  "test/add.test.js":
    'import assert from "node:assert";\nimport { add } from "../src/add.js";\nassert.equal(add(1, 2), 3);\n',
};

/** A fresh repository, home folder and scripted model. */
export async function createRepository(files, { turnMs = 0, path = [], build, ...agentOptions } = {}) {
  const dir = mkdtempSync(join(scratch, "repo-"));
  const [root, home, bin] = ["repo", "home", "bin"].map((name) => join(dir, name));
  for (const folder of [root, home, bin]) mkdirSync(folder);
  symlinkSync(npmClaude(), join(bin, "claude"));
  writeFileSync(join(home, ".gitconfig"), "[user]\nname = Bench\nemail = bench@example.com\n");
  const model = await startModel(
    (first) => (first.phase === "build" && build) || turnsFor(first, agentOptions),
    turnMs,
  );
  const base = isolatedEnvironment(home, model.url);
  // The peers skip permissions, which Claude Code allows root only in a sandbox.
  const env = {
    ...base,
    PATH: [bin, ...path, base.PATH].join(":"),
    IS_SANDBOX: "1",
    npm_config_update_notifier: "false",
  };
  const git = (...args) => execFileSync("git", args, { cwd: root, env, encoding: "utf8", stdio: "pipe" });
  for (const [name, content] of Object.entries({ ...PROJECT, ...files })) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  git("init", "-q", "-b", "main");
  git("add", "-A");
  git("commit", "-q", "-m", "Start");
  const start = (file, args, options) =>
    execa(file, args, { cwd: root, env, extendEnv: false, input: "", reject: false, timeout: 600_000, ...options });
  return {
    dir,
    root,
    git,
    model,
    start,
    /** Counted from the files on main, not from what a tool reports. */
    finished: () => git("ls-tree", "--name-only", "main", "src/").match(/item\d+-store/g)?.length ?? 0,
    events: () =>
      readFileSync(join(root, ".git/loop/journal.jsonl"), "utf8")
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
  };
}

export const loopConfig = (settings) =>
  `export default ${JSON.stringify({ gates: { test: "npm test" }, limits: { iterations: 50 }, ...settings })};\n`;

export function row(measure, figure, target = "") {
  console.log(`${measure.padEnd(52)}${figure.padEnd(62)}${target}`);
}
