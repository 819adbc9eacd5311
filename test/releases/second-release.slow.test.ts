import { describe, expect, test } from "vitest";
import { secondRelease } from "../support/second-release.ts";
import { BACKLOG, LOG } from "../support/world.ts";

/*
 * The second release (commit a904b27) wrote these three states through its CLI, with the npm copy of Claude Code and
 * the scripted model. Paths and process ids are replaced by placeholders. Claude Code's transcripts and the killed
 * session's hook settings are left out. Never remake them with a later build: they stand for what users have.
 *
 * land-merge    One run for each task, whose title says what became of it. The last run got SIGKILL in mid-build. Then,
 *               during a rebase that was later aborted, the owner logged "Rotate the keys" and resolved "Done by hand"
 *               with --done, which postponed two log sections and a tick.
 * land-branch   One run proposed "Proposed" and pushed its branch.
 * land-pr       One run opened pull requests for "Proposed", for loop/log with the parts of "Split", and for the first
 *               part. The owner logged "Rotate the keys" and "Renew the domain". Then, with the remote out of reach,
 *               the owner cleared the latter and logged "Written offline", so those two sections are unpublished.
 *
 * Unfinished work in a state is a file that says "half". A build in these tests appends "whole".
 */

const PROPOSED_BRANCH = "loop/proposed-b7cef2a6d9-1";
const FIRST_PART_BRANCH = "loop/first-part-68dca58746-1";

const headings = (log) => [...log.matchAll(/^## \d\S+ — (.*)/gm)].map(([, title]) => title);
const boxes = (backlog) => backlog.match(/^ *- \[.\] .*/gm).map((box) => box.replace(" (added by loop)", ""));
const openPulls = (w) => w.github.pulls.filter(({ state }) => state === "open");

describe("work that lands on the branch", () => {
  test("the status names what was under way, and the postponed sections are in force", async () => {
    const w = await secondRelease("land-merge");

    const status = await w.loop("status");
    const entries = await w.states();

    expect(status.code).toBe(0);
    expect(status.stdout, "the killed run").toContain("The last run died");
    expect(status.stdout, "the question").toMatch(/Escalated.*Red or blue\?/);
    expect(status.stdout, "the partial landing").toContain("096a55f Partly landed");
    expect(status.stdout, "the landed part").toContain("b1ae41d First part");
    expect(status.stdout, "the open part").toMatch(/Split.*Second part/);
    expect(status.stdout, "the dropped task").toMatch(/Dropped.*off-limits/);
    expect(entries["Rotate the keys"], "the postponed entry").toBe("permanent");
    expect(entries["Done by hand"], "the postponed clearing").toBe("cleared");
  });

  test("one run finishes what was under way, and a second finds nothing to do", async () => {
    const w = await secondRelease("land-merge");

    const run = await w.run("--iterations", "10");

    expect(run.code).toBe(0);
    expect(w.paidFor(), "only unfinished phases are paid for").toEqual([
      "Killed in build: build",
      "Killed in build: review",
      "Partly landed: build",
      "Partly landed: plan",
      "Partly landed: review",
      "Second part: build",
      "Second part: plan",
      "Second part: review",
    ]);
    expect(w.read("src/killed-in-build.txt"), "the killed build's new file").toBe("half\nwhole\n");
    expect(w.read("src/app.txt"), "the killed build's edit").toBe("one\nedited\n");
    const secondPlan = w.sessions("plan").find(({ task }) => task === "Partly landed");
    expect(secondPlan.prompt, "the planner is told what remains").toContain("the other half");
    expect(w.read("src/partly-landed.txt"), "the rest is built on what landed").toBe("half\nwhole\n");
    expect(w.read("src/first-part.txt"), "the landed part is built once").toBe("whole\n");
    expect(w.read("src/second-part.txt"), "the open part is built").toBe("whole\n");
    expect(boxes(w.git("show", `main:${BACKLOG}`))).toEqual([
      "- [x] Killed in build",
      "- [x] Partly landed",
      "- [x] Split",
      "  - [x] First part",
      "  - [x] Second part",
      "- [ ] Escalated",
      "- [ ] Dropped",
      "- [x] Done by hand",
    ]);
    expect(headings(w.git("show", `main:${LOG}`)), "each postponed section arrives once").toEqual([
      "Done by hand",
      "Dropped",
      "Amended: Dropped",
      "Escalated",
      "Rotate the keys",
      "Cleared: Done by hand",
    ]);
    expect(w.git("status", "--porcelain"), "uncommitted changes").toBe("");

    const tip = w.git("rev-parse", "main");
    const secondRun = await w.run();

    expect(secondRun.outcomes).toEqual([]);
    expect(secondRun.json.costUsd).toBe(0);
    expect(w.git("rev-parse", "main"), "nothing is written twice").toBe(tip);
  });

  test("a dropped task stays off-limits, and starts from nothing once it is reopened", async () => {
    const w = await secondRelease("land-merge");

    const refused = await w.run("--task", "Dropped");

    expect(refused.outcomes).toEqual(["blocked"]);
    expect(w.paidFor()).toEqual([]);

    await w.loop("resolve", "2026-12-24-dropped");
    const reopened = await w.run("--task", "Dropped");

    expect(reopened.outcomes).toEqual(["landed"]);
    expect(w.read("src/dropped.txt"), "the dropped work stays gone").toBe("whole\n");
  });
});

describe("work that is proposed on a branch", () => {
  test("the proposal is not made again, and closes its task when it is merged", async () => {
    const w = await secondRelease("land-branch");
    const remoteRefs = w.remoteGit("for-each-ref");

    const waiting = await w.run();
    const status = await w.loop("status");

    expect(waiting.outcomes).toEqual([]);
    expect(status.stdout, "the proposal").toContain(PROPOSED_BRANCH);
    expect(w.remoteGit("for-each-ref"), "nothing is pushed").toBe(remoteRefs);

    w.squashOnRemote(PROPOSED_BRANCH);
    const merged = await w.run();
    const statusAfterMerge = await w.loop("status", "--json");

    expect(merged.outcomes).toEqual([]);
    expect(statusAfterMerge.json.needs).toEqual([]);
    expect(boxes(w.remoteGit("show", `main:${BACKLOG}`))).toEqual(["- [x] Proposed"]);
    expect(w.paidFor()).toEqual([]);
  });
});

describe("work that is proposed in pull requests", () => {
  const SECTIONS = ["Rotate the keys", "Renew the domain", "Cleared: Renew the domain", "Written offline"];

  test("no pull request is opened again, and the unpublished sections reach the one for bookkeeping", async () => {
    const w = await secondRelease("land-pr");
    const proposals = w.remoteGit("rev-parse", PROPOSED_BRANCH, FIRST_PART_BRANCH);

    const status = await w.loop("status");
    const entries = await w.states();

    expect(status.stdout, "the task's pull request").toMatch(/Proposed.*pull\/1/);
    expect(status.stdout, "the part's pull request").toMatch(/First part.*pull\/3/);
    expect(status.stdout, "the part that only loop/log has").toContain("Second part");
    expect(entries, "the pending sections are in force").toEqual({
      "Rotate the keys": "permanent",
      "Renew the domain": "cleared",
      "Written offline": "permanent",
    });

    const run = await w.run();

    expect(run.code).toBe(0);
    expect(w.paidFor()).toEqual([]);
    expect(w.github.pulls.map(({ head }) => head)).toEqual([PROPOSED_BRANCH, "loop/log", FIRST_PART_BRANCH]);
    expect(w.remoteGit("rev-parse", PROPOSED_BRANCH, FIRST_PART_BRANCH), "the proposals are unchanged").toBe(proposals);
    expect(headings(w.remoteGit("show", `loop/log:${LOG}`)), "each section is published once").toEqual(SECTIONS);
  });

  test("merging the pull requests closes their tasks, and the split task is finished", async () => {
    const w = await secondRelease("land-pr");

    w.squashOnRemote(PROPOSED_BRANCH);
    w.squashOnRemote(FIRST_PART_BRANCH);
    const afterFirstPart = await w.run();

    expect(afterFirstPart.json.iterations).toMatchObject([{ task: "Second part", outcome: "proposed" }]);

    w.squashOnRemote(afterFirstPart.json.iterations[0].branch);
    const afterSecondPart = await w.run();

    expect(afterSecondPart.json.iterations).toMatchObject([{ task: "Split", outcome: "nothing" }]);

    w.squashOnRemote("loop/log");
    const afterBookkeeping = await w.run();
    const status = await w.loop("status", "--json");

    expect(afterBookkeeping.outcomes).toEqual([]);
    expect(status.json.needs).toEqual([]);
    expect(openPulls(w)).toEqual([]);
    expect(w.paidFor(), "merged work is not paid for again").toEqual([
      "Second part: build",
      "Second part: plan",
      "Second part: review",
      "Split: plan",
      "Split: review",
    ]);
    expect(boxes(w.remoteGit("show", `main:${BACKLOG}`))).toEqual([
      "- [x] Proposed",
      "- [x] Split",
      "  - [x] First part",
      "  - [x] Second part",
    ]);
    expect(headings(w.remoteGit("show", `main:${LOG}`)), "each section arrives once").toEqual(SECTIONS);
  });
});
