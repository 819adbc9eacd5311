import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { answer, bash } from "../../src/cli/demo/scripted-model.ts";
import { startGithub } from "./github.ts";
import { PLAN, world } from "./world.ts";

/*
 * Restores a folder of test/fixtures/second-release. Each holds:
 *
 *   repo.fast-import, remote.fast-import   every commit, with its original hash
 *   git/                                   what else loop kept in .git, less the locks
 *   clones.json                            the private clones and the files beside them, by path, less git's indexes
 *   github.json                            what the loopback GitHub knew
 *
 * Every location here is spelled out as that release had it. Do not ask the source for one, and do not update one
 * when the source changes: a user's files stay where the release put them.
 */
const FIXTURES = fileURLToPath(new URL("../fixtures/second-release", import.meta.url));

/** A `world` in the named state, a minute after the last event of its journal. */
export async function secondRelease(name) {
  const fixture = join(FIXTURES, name);
  const w = await world({ commit: false, config: null, agent: { plan, build } });
  const mark = createHash("sha256").update(`${w.root}/.git\0`).digest("hex").slice(0, 10);
  const places = { clones: `${w.home}/.cache/loop/repo-${mark}`, remote: `${w.dir}/remote.git` };
  const localize = localizer(w, fixture, places);

  importCommits(w, `${w.root}/.git`, `${fixture}/repo.fast-import`);
  w.git("reset", "-q", "--hard");
  for (const path of filesIn(`${fixture}/git`)) {
    // Code is stored as .txt, out of the linter's sight.
    w.write(`.git/${path.replace(/\.txt$/, "")}`, localize(read(`${fixture}/git/${path}`)));
  }
  restoreClones(w, places.clones, JSON.parse(read(`${fixture}/clones.json`)), localize);

  if (fs.existsSync(`${fixture}/remote.fast-import`)) {
    w.git("init", "-q", "--bare", "-b", "main", places.remote);
    importCommits(w, places.remote, `${fixture}/remote.fast-import`);
    w.git("remote", "add", "origin", places.remote);
  }
  const github = fs.existsSync(`${fixture}/github.json`) ? await restoreGithub(w, `${fixture}/github.json`) : undefined;

  return Object.assign(w, {
    github,
    remoteGit: (...args) => w.git("--git-dir", places.remote, ...args),
    /** The sessions that were paid for since the restore, as "task: phase", sorted. */
    paidFor: () =>
      w
        .sessions()
        .map(({ task, phase }) => `${task}: ${phase}`)
        .sort(),
    /** Merges a branch of the remote as GitHub's button does: squashed, without trailers, and then deleted. */
    squashOnRemote(branch) {
      const clone = fs.mkdtempSync(`${w.dir}/maintainer-`);
      w.git("clone", "-q", places.remote, clone);
      w.git("-C", clone, "merge", "-q", "--squash", `origin/${branch}`);
      w.git("-C", clone, "commit", "-q", "-m", "Squashed");
      w.git("-C", clone, "push", "-q", "origin", "main", `:${branch}`);
      const pull = github?.pulls.find(({ head, state }) => head === branch && state === "open");
      if (pull) Object.assign(pull, { state: "closed", merged_at: new Date().toISOString() });
    },
  });
}

/** The task "Split" has nothing to do beyond its parts. */
function plan({ task }) {
  return [answer(task === "Split" ? { steps: [], acceptance: [], note: "the parts did it" } : PLAN)];
}

/** Appends, so that a file shows both the release's work and any work that was done twice. */
function build({ task }) {
  return [bash(`echo whole >> src/${task.toLowerCase().replaceAll(" ", "-")}.txt`)];
}

/** Gives a function that fills in a stored text's placeholders and shifts its times. */
function localizer(w, fixture, { clones, remote }) {
  const lastEvent = JSON.parse(read(`${fixture}/git/loop/journal.jsonl`).trimEnd().split("\n").at(-1));
  const shiftMs = Date.now() - 60_000 - lastEvent.at;
  const deadPid = spawnSync("true").pid;
  return (text) =>
    text
      .replaceAll("{{ROOT}}", w.root)
      .replaceAll("{{REMOTE}}", remote)
      .replaceAll("{{CLONES}}", clones)
      .replaceAll("{{TRANSCRIPTS}}", `${w.home}/.claude/projects/${clones.replace(/[^a-z\d]/gi, "-")}`)
      .replaceAll('"{{PID}}"', String(deadPid))
      .replace(/"at":(\d+)/g, (_, at) => `"at":${Number(at) + shiftMs}`);
}

/** A stream names under refs/unreachable the commits that no ref held, since the journal still mentions some. */
function importCommits(w, gitDir, stream) {
  const git = (args, input?) => execFileSync("git", ["--git-dir", gitDir, ...args], { env: w.env, input });
  git(["fast-import", "--quiet"], read(stream));
  git(["update-ref", "--stdin"], git(["for-each-ref", "--format=delete %(refname)", "refs/unreachable"]));
}

function restoreClones(w, folder, files, localize) {
  for (const [path, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, path)), { recursive: true });
    fs.writeFileSync(join(folder, path), localize(text));
  }
  for (const clone of [`${folder}/work-0`, `${folder}/check-0`]) {
    w.git("-C", clone, "read-tree", "HEAD");
    fs.copyFileSync(`${clone}/.git/index`, `${clone}.index`);
  }
}

/** The committed config takes the address from the environment, because a port in it would change every hash. */
async function restoreGithub(w, file) {
  const { github, settings } = await startGithub();
  Object.assign(w.env, { GITHUB_TOKEN: "t", TEST_GITHUB_API: settings.api });
  return Object.assign(github, JSON.parse(read(file)));
}

function filesIn(folder) {
  return fs.readdirSync(folder, { recursive: true }).filter((path) => fs.statSync(join(folder, path)).isFile());
}

function read(path) {
  return fs.readFileSync(path, "utf8");
}
