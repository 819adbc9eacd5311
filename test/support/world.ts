import { execFileSync, spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { answer, bash, startModel } from "../../src/cli/demo/scripted-model.ts";
import { npmClaude, isolatedEnvironment } from "../../src/cli/demo/isolated-claude.ts";
import { cliPath } from "../../src/lib/process/installation.ts";
import { slug } from "../../src/lib/text/text.ts";

export const LOG = "docs/human-intervention.md";
export const BACKLOG = "docs/backlog.md";
export const PLAN = { steps: ["Write the file"], acceptance: ["The file exists"] };

/** In the form of a GitHub token; put together here so that no scanner takes this file for a leak. */
export const FAKE_TOKEN = ["ghp", "aB3dE6gH9".repeat(4)].join("_");

/** The default gate: red while any file under src/ says BROKEN. */
const GATE = 'if grep -r BROKEN src; then echo "FAIL: a file is broken"; exit 1; fi\n';

export const backlog = (...titles) => titles.map((title) => `- [ ] ${title}\n`).join("");

export const entry = (title, trigger = "no", more = "") =>
  `\n## 2026-11-02 — ${title}\n\n- Context: only a person can\n- Actor: owner\n- Action: waited\n- Re-automatable: ${trigger}\n${more}`;

export function scratch() {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "loop-test-")));
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 3 }));
  return dir;
}

export async function until(condition, what = String(condition)) {
  for (const start = Date.now(); Date.now() - start < 90_000; await sleep(25)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Never happened: ${what}`);
}

export function isAlive(pid) {
  try {
    return !/^\s*Z/.test(execFileSync("ps", ["-o", "stat=", "-p", String(pid).trim()], { encoding: "utf8" }));
  } catch {
    return false;
  }
}

/**
 * A real repository, the built CLI, and the npm copy of Claude Code against a scripted model.
 * `agent` gives the turns of each phase, as a list or a function of the session's first request; it can be changed later.
 */
export async function world({ files = {}, config = {}, agent = {}, folder = "repo", commit = true } = {}) {
  const dir = scratch();
  const [root, home, bin] = [join(dir, folder), join(dir, "home"), join(dir, "bin")];
  for (const path of [root, home, bin]) fs.mkdirSync(path);
  fs.symlinkSync(npmClaude(), join(bin, "claude"));
  fs.symlinkSync(cliPath, join(bin, "loop"));
  fs.writeFileSync(join(home, ".gitconfig"), "[user]\nname = Test User\nemail = test@example.com\n");

  const phases = {
    ideate: [answer({ tasks: [] })],
    plan: [answer(PLAN)],
    build: ({ task }) => [bash(`echo done >> src/${slug(task)}.txt`)],
    review: [answer({ approve: true, reason: "fine" })],
    ...agent,
  };
  const model = await startModel((first) => {
    const turns = phases[first.phase || "subagent"] ?? [];
    return typeof turns === "function" ? turns(first) : turns;
  });
  onTestFinished(model.close);
  const base = isolatedEnvironment(home, model.url);
  const env = {
    ...base,
    PATH: `${bin}:${base.PATH}`,
    CLAUDE_CODE_MAX_RETRIES: "1",
    npm_config_update_notifier: "false",
  };

  const w = {
    ...{ dir, root, home, bin, env, agent: phases, requests: model.requests },
    git: (...args) => execFileSync("git", args, { cwd: root, env, encoding: "utf8", stdio: "pipe" }).trimEnd(),
    read: (path) => fs.readFileSync(join(root, path), "utf8"),
    exists: (path) => fs.existsSync(join(root, path)),
    write(path, content) {
      fs.mkdirSync(dirname(join(root, path)), { recursive: true });
      fs.writeFileSync(join(root, path), content, { mode: String(content).startsWith("#!") ? 0o755 : 0o644 });
    },
    commit(changes = {}, message = "A person's commit") {
      for (const [path, content] of Object.entries(changes)) w.write(path, content);
      w.git("add", "-A");
      w.git("commit", "-q", "--allow-empty", "-m", message);
    },
    configure(settings) {
      const text = JSON.stringify({ gates: { test: "sh gate.sh" }, review: false, ...settings });
      w.write("loop.config.ts", typeof settings === "string" ? settings : `export default ${text};\n`);
    },
    /** Adds a local bare remote that holds main. */
    addRemote() {
      const remote = join(dir, "remote.git");
      w.git("clone", "-q", "--bare", root, remote);
      w.git("remote", "add", "origin", remote);
      w.git("fetch", "-q");
      return { path: remote, git: (...args) => w.git("--git-dir", remote, ...args) };
    },
    filesOn: (ref = "main") => w.git("ls-tree", "-r", "--name-only", ref).split("\n"),
    /** The subjects of the task commits on a branch, oldest first. */
    landed: (ref = "main") =>
      w.git("log", "--reverse", "--format=%s", "--grep=^Loop-Task:", ref).split("\n").filter(Boolean),
    events(type?) {
      const lines = w.exists(".git/loop/journal.jsonl") ? w.read(".git/loop/journal.jsonl").split("\n") : [];
      const events = lines.filter((line) => /^\{.*\}$/.test(line)).map((line) => JSON.parse(line));
      return events.filter((event) => !type || event.type === type);
    },
    /** The first request of each session. */
    sessions: (phase?) =>
      model.requests.filter(
        (request, at) =>
          (!phase || request.phase === phase) &&
          model.requests.findIndex(({ session }) => session === request.session) === at,
      ),
    /** All that tools and hooks told the model. */
    heard: () =>
      model.requests
        .filter((request) => !w.sessions().includes(request))
        .map(({ heard }) => heard)
        .join("\n"),
    start(args, { cwd = root, env: extra = {}, input = "", node = [] } = {}) {
      const child = spawn(process.execPath, [...node, cliPath, ...args], { cwd, env: { ...env, ...extra } });
      if (input !== null) child.stdin.on("error", () => {}).end(input);
      const output = { stdout: "", stderr: "" };
      for (const name of ["stdout", "stderr"])
        child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
      const done = new Promise((resolve) =>
        child.on("close", (code, signal) => {
          const json = args.includes("--json") && output.stdout !== "" ? JSON.parse(output.stdout) : undefined;
          const outcomes = json?.iterations?.map(({ outcome }) => outcome);
          resolve({ code, signal, ...output, all: output.stdout + output.stderr, json, outcomes });
        }),
      );
      onTestFinished(async () => {
        child.kill("SIGCONT");
        child.kill();
        await done;
      });
      return { child, output, done };
    },
    loop: (...args) => w.start(args).done,
    run: (...args) => w.loop("run", "--json", ...args),
    /** The state of each entry, by title. */
    states: async () =>
      Object.fromEntries(
        (await w.loop("triggers", "--dry-run", "--json")).json.entries.map(({ title, state }) => [title, state]),
      ),
  };

  w.git("init", "-q", "-b", "main");
  if (config !== null) w.configure(config);
  for (const [path, content] of Object.entries({ "gate.sh": GATE, "src/app.txt": "one\n", ...files }))
    w.write(path, content);
  if (commit) w.commit({}, "Start");
  return w;
}
