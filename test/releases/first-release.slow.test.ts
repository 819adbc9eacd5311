import { expect, test } from "vitest";
import { bash } from "../../src/cli/demo/scripted-model.ts";
import { slug } from "../../src/lib/text/text.ts";
import { firstRelease } from "../support/first-release.ts";
import { BACKLOG } from "../support/world.ts";

test("the first release's journal carries on, and nothing in it is paid for again", async () => {
  const w = await firstRelease();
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

  // An answered task goes on from where it asked; a task that used up its attempts needs a new plan.
  for (const title of ["Asks", "Refused"]) expect((await w.loop("resolve", title)).code).toBe(0);
  expect((await w.run()).outcomes).toEqual(["landed", "landed"]);
  expect(newlyPaid()).toEqual(["Asks: build", "Asks: review", "Refused: build", "Refused: plan", "Refused: review"]);

  for (const name of ["interrupted", "killed-in-build", "asks", "refused"])
    expect(w.read(`src/${name}.txt`), name).toBe("half\nwhole\n");
  expect(w.read(BACKLOG)).not.toContain("[ ]");
  expect(w.landed()).toHaveLength(8);
  expect(w.git("branch", "--list", "loop/*"), "leftover branches").toBe("");
});
