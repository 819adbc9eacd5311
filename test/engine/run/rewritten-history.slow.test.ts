import { rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { PRIVATE, withPrivateFile } from "../../support/private-file.ts";
import { paidFor } from "../../support/run-results.ts";
import { BACKLOG, backlog } from "../../support/world.ts";

function squash(w) {
  w.git("reset", "-q", "--soft", w.git("rev-list", "--max-parents=0", "main"));
  w.git("rm", "-qf", PRIVATE);
  w.git("commit", "-q", "--amend", "-m", "All in one");
}

function filter(w) {
  w.env.FILTER_BRANCH_SQUELCH_WARNING = "1";
  w.git("filter-branch", "--index-filter", `git rm -q --cached --ignore-unmatch ${PRIVATE}`, "--", "--all");
}

function prune(w) {
  for (const ref of w.git("for-each-ref", "--format=%(refname)", "refs/original").split("\n").filter(Boolean))
    w.git("update-ref", "-d", ref);
  w.git("reflog", "expire", "--expire=now", "--all");
  w.git("gc", "-q", "--prune=now");
}

/** Each takes a file off main, which the loop's work must not bring back. */
const REWRITES = {
  "an amend": (w) => {
    w.git("rm", "-q", PRIVATE);
    w.git("commit", "-q", "--amend", "--allow-empty", "-m", "Amended");
  },
  "a squash that drops the trailers": squash,
  "reset --hard": (w) => w.git("reset", "-q", "--hard", w.git("rev-list", "--max-parents=0", "main")),
  "filter-branch --all": filter,
  "a squash and gc --prune=now": (w) => {
    squash(w);
    prune(w);
  },
  "filter-branch --all and gc --prune=now": (w) => {
    filter(w);
    prune(w);
  },
};

describe.each(Object.entries(REWRITES))("%s", (name, rewrite) => {
  test("during a build: the work lands once, on the new history", async () => {
    const w = await withPrivateFile("One");
    w.agent.build = [
      bash("echo half > src/one.txt"),
      () => {
        rewrite(w);
        return bash("echo whole >> src/one.txt");
      },
    ];
    expect(await w.run()).toMatchObject({ code: 0, outcomes: ["landed"] });
    expect(await w.run()).toMatchObject({ code: 0, outcomes: [] });
    expect(w.landed()).toEqual(["One"]);
    expect(paidFor(w)).toEqual(["plan One", "build One"]);
    expect(w.read("src/one.txt")).toBe("half\nwhole\n");
    expect(w.read(BACKLOG)).toBe("- [x] One\n");
    expect(w.exists(PRIVATE), "the removed file is back").toBe(false);
    expect(w.git("for-each-ref", "refs/heads/loop", "refs/loop")).toBe("");
  });

  test("with work held: it lands at no cost, and work that needs approval still waits for it", async () => {
    const w = await withPrivateFile("Obstructed", "Weakens");
    w.agent.build = ({ task }) => [bash(task === "Weakens" ? "echo >> gate.sh" : "echo done > src/one.txt")];
    w.write("src/one.txt", "mine\n");
    expect((await w.run()).outcomes).toEqual(["held", "held"]);
    const paid = paidFor(w);

    rmSync(`${w.root}/src/one.txt`);
    rewrite(w);
    expect(await w.run()).toMatchObject({ code: 0, outcomes: ["landed"] });
    expect(w.landed()).toEqual(["Obstructed"]);
    expect(await w.loop("land", "--json")).toMatchObject({ code: 0, outcomes: ["landed"] });
    expect(w.landed()).toEqual(["Obstructed", "Weakens"]);
    expect(paidFor(w)).toEqual(paid);
    expect(w.exists(PRIVATE), "the removed file is back").toBe(false);
  });

  test("after a landing: the loop goes on, and lands nothing twice", async () => {
    const w = await withPrivateFile("One");
    expect((await w.run()).outcomes).toEqual(["landed"]);
    rewrite(w);
    w.commit({ [BACKLOG]: w.read(BACKLOG) + backlog("Two") });
    expect(await w.run()).toMatchObject({ code: 0, outcomes: ["landed"] });
    expect(await w.run()).toMatchObject({ code: 0, outcomes: [] });
    expect(paidFor(w)).toEqual(["plan One", "build One", "plan Two", "build Two"]);
    expect(w.exists(PRIVATE), "the removed file is back").toBe(false);
    if (name === "reset --hard") expect((await w.loop("status")).stdout).toMatch(/One.*no longer on main/s);
    else {
      expect(w.read("src/one.txt")).toBe("done\n");
      expect(w.read(BACKLOG)).toBe("- [x] One\n- [x] Two\n");
    }
  });
});

test("a box that is opened again after a squash is new work", async () => {
  const w = await withPrivateFile("One");
  await w.run();
  squash(w);
  expect((await w.run()).outcomes).toEqual([]);
  w.commit({ [BACKLOG]: w.read(BACKLOG) + backlog("One") });
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.read("src/one.txt")).toBe("done\ndone\n");
  expect(w.read(BACKLOG)).toBe("- [x] One\n- [x] One\n");
});

test("the edits of a killed build outlive filter-branch --all and gc --prune=now", async () => {
  const w = await withPrivateFile("One");
  const run = w.start(["run"]);
  w.agent.build = [
    bash("echo half > src/one.txt"),
    () => {
      run.child.kill("SIGKILL");
      return bash("true");
    },
  ];
  await run.done;
  filter(w);
  prune(w);
  w.agent.build = [bash("echo whole >> src/one.txt")];
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect(w.read("src/one.txt")).toBe("half\nwhole\n");
  expect(w.exists(PRIVATE), "the removed file is back").toBe(false);
  expect(w.sessions("plan")).toHaveLength(1);
});

test("after a squash is force-pushed during a build, the old history is not pushed back", async () => {
  const w = await withPrivateFile("One");
  w.configure({ push: true });
  w.commit();
  const remote = w.addRemote();
  const forcePush = () => {
    squash(w);
    w.git("push", "-qf", "origin", "main");
    prune(w);
  };
  w.agent.build = [
    () => {
      forcePush();
      return bash("echo done > src/one.txt");
    },
  ];
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect(remote.git("log", "--format=%s", "main")).toBe("One\nAll in one");
  expect(w.filesOn("origin/main")).not.toContain(PRIVATE);
});

test("work outlives filter-branch --all and gc --prune=now during its review", async () => {
  const w = await withPrivateFile("One");
  w.configure({ review: true });
  w.commit();
  const [approval] = w.agent.review;
  w.agent.review = [
    () => {
      if (w.exists(PRIVATE)) {
        filter(w);
        prune(w);
      }
      return approval;
    },
  ];
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect(w.read("src/one.txt")).toBe("done\n");
  expect(w.exists(PRIVATE), "the removed file is back").toBe(false);
  // The filter may have changed the work, and what was approved is no longer there to compare.
  expect(paidFor(w)).toEqual(["plan One", "build One", "review One", "review One"]);
});
