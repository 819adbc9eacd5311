import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { repositoryMark } from "../../src/adapters/git/repository.ts";
import { bash } from "../../src/cli/demo/scripted-model.ts";
import { slug } from "../../src/lib/text/text.ts";
import { BACKLOG, world } from "../support/world.ts";

/*
 * The first release wrote this journal and these commits, against the scripted model, in one run for each task.
 * A task's title says how its run ended. Only the paths are replaced, by placeholders.
 */
const fixture = (name) => readFileSync(new URL(`../fixtures/first-release/${name}`, import.meta.url), "utf8");

/** The repository a minute after the last of those runs was killed. */
async function upgraded() {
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
  const shift = Date.now() - 60_000 - events.at(-1).at;
  const lines = events.map((event) => `${JSON.stringify({ ...event, at: event.at + shift })}\n`);
  w.write(".git/loop/journal.jsonl", lines.join(""));

  w.git("clone", "-q", "--shared", w.root, `${clones}/work-0`);
  copyFileSync(`${clones}/work-0/.git/index`, `${clones}/work-0.index`);
  writeFileSync(`${clones}/work-0/src/killed-in-build.txt`, "half\n");
  return w;
}

test("the first release's journal carries on, and nothing in it is paid for again", async () => {
  const w = await upgraded();
  w.agent.build = ({ task }) => [bash(`echo whole >> src/${slug(task)}.txt`)];
  let seen = 0;
  function newlyPaid() {
    const sessions = w.sessions().slice(seen);
    seen += sessions.length;
    return sessions.map(({ phase, task }) => `${task}: ${phase}`).sort();
  }

  const status = await w.loop("status");
  expect(status.code).toBe(0);
  for (const title of ["Weakens", "Asks", "Refused"]) expect(status.stdout).toContain(title);

  expect((await w.run("--iterations", "10")).code).toBe(0);
  expect(w.landed().sort()).toEqual(["Interrupted", "Killed in build", "Killed in review", "Landed", "Obstructed"]);
  expect(newlyPaid()).toEqual([
    "Interrupted: build",
    "Interrupted: review",
    "Killed in build: build",
    "Killed in build: review",
    "Killed in review: review",
  ]);
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [] });
  expect((await w.loop("land", "--json")).outcomes).toEqual(["landed"]);
  expect(newlyPaid()).toEqual([]);

  // A question is taken up where it was asked; a task that used up its attempts needs a new plan.
  for (const title of ["Asks", "Refused"]) expect((await w.loop("resolve", title)).code).toBe(0);
  expect((await w.run()).outcomes).toEqual(["landed", "landed"]);
  expect(newlyPaid()).toEqual(["Asks: build", "Asks: review", "Refused: build", "Refused: plan", "Refused: review"]);

  for (const name of ["interrupted", "killed-in-build", "asks", "refused"])
    expect(w.read(`src/${name}.txt`), name).toBe("half\nwhole\n");
  expect(w.read(BACKLOG)).not.toContain("[ ]");
  expect([w.landed().length, w.git("branch", "--list", "loop/*")]).toEqual([8, ""]);
});
