import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { repositoryMark } from "../../src/adapters/git/repository.ts";
import { world } from "./world.ts";

/*
 * The first release wrote this journal and these commits, against the scripted model, in one run for each task.
 * A task's title says how its run ended. Only the paths are replaced, by placeholders.
 */
const fixture = (name) => readFileSync(new URL(`../fixtures/first-release/${name}`, import.meta.url), "utf8");

/** The repository a minute after the last of those runs was killed. */
export async function firstRelease() {
  const w = await world({ commit: false });
  execFileSync("git", ["fast-import", "--quiet"], { cwd: w.root, env: w.env, input: fixture("commits.fast-import") });
  w.git("reset", "-q", "--hard");

  const clones = `${w.home}/.cache/loop/repo-${repositoryMark(`${w.root}/.git`)}`;
  const events = fixture("journal.jsonl")
    .replaceAll("{{CLONES}}", clones)
    .replaceAll("{{TRANSCRIPTS}}", `${w.home}/.claude/projects`)
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  const offsetMs = Date.now() - 60_000 - events.at(-1).at;
  const lines = events.map((event) => `${JSON.stringify({ ...event, at: event.at + offsetMs })}\n`);
  w.write(".git/loop/journal.jsonl", lines.join(""));

  w.git("clone", "-q", "--shared", w.root, `${clones}/work-0`);
  copyFileSync(`${clones}/work-0/.git/index`, `${clones}/work-0.index`);
  writeFileSync(`${clones}/work-0/src/killed-in-build.txt`, "half\n");
  return w;
}
