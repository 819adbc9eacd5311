import { expect, test } from "vitest";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { withGithub } from "../../support/github.ts";
import { BACKLOG, backlog, LOG, PLAN, world } from "../../support/world.ts";

const IN_EUROS = "- [ ] One\n  In euros.\n";
/** Adds a line that says which text the builder was given. */
const buildsWhatItIsTold = ({ body }) => [
  bash(`echo ${body.includes("In euros.") ? "euros" : "plain"} >> src/one.txt`),
];

test("a requirement that is added during the build is built too, before the box is ticked", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  w.agent.build = (request) => {
    if (w.read(BACKLOG) !== IN_EUROS) w.commit({ [BACKLOG]: IN_EUROS });
    return buildsWhatItIsTold(request);
  };

  expect((await w.run()).outcomes).toEqual(["interrupted", "landed"]);
  expect(w.read("src/one.txt")).toBe("plain\neuros\n");
  expect(w.read(BACKLOG)).toBe("- [x] One\n  In euros.\n");
});

test("`loop land` refuses held work whose text has changed, and the next run revises it", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  w.agent.build = (request) => [...buildsWhatItIsTold(request), bash("echo true > gate.sh")];
  expect((await w.run()).outcomes).toEqual(["held"]);
  w.commit({ [BACKLOG]: `${IN_EUROS}  Allow: gate.sh\n` });

  const refused = await w.loop("land");

  expect(refused.code).toBe(2);
  expect(refused.stderr).toContain("has changed in the backlog since this work was built");
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.read("src/one.txt")).toBe("plain\neuros\n");
});

test("a pull request is revised for a new requirement by any clone, once, and keeps its number through a new title", async () => {
  const { w, github, remote, clone } = await withGithub({ land: "pr" }, { [BACKLOG]: backlog("One") });
  w.agent.build = buildsWhatItIsTold;
  await w.run();
  const teammate = clone();
  teammate.push({ [BACKLOG]: IN_EUROS.replace("One", "One total") });

  expect((await teammate.run()).outcomes).toEqual(["proposed"]);
  expect((await w.run()).outcomes, "the clone that opened it").toEqual([]);
  expect(github.pulls).toHaveLength(1);
  expect(remote.git("show", `${github.pulls[0].head}:src/one.txt`)).toBe("plain\neuros");
  expect(remote.git("show", `${github.pulls[0].head}:${BACKLOG}`)).toBe("- [x] One total\n  In euros.");
});

test("a proposal that is merged after its text has changed leaves the box open, and the rest is proposed", async () => {
  const detail = "  Show a total.\n  Below the rows.\n";
  const w = await world({ config: { land: "branch" }, files: { [BACKLOG]: `- [ ] One\n${detail}` } });
  w.agent.build = buildsWhatItIsTold;
  const { branch } = (await w.run()).json.iterations[0];
  w.commit({ [BACKLOG]: `- [ ] One\n${detail}  In euros.\n` });
  w.git("merge", "-q", "--no-edit", branch);

  const [rest] = (await w.run()).json.iterations;

  expect(w.read(BACKLOG)).toContain("- [ ] One");
  expect(w.git("show", `${rest.branch}:src/one.txt`)).toBe("plain\neuros");
});

test("half-done work that the owner merges finishes nothing, and a deleted task stops asking and is not built", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  w.agent.build = [
    bash("echo half > src/one.txt"),
    bash("loop escalate --context 'No key' --action 'Add one' --check 'file: key.txt'"),
  ];
  const { branch } = (await w.run()).json.iterations[0];
  w.git("merge", "-q", "--no-edit", branch);

  expect((await w.run()).outcomes).toEqual([]);
  expect(w.read(BACKLOG)).toBe(backlog("One"));
  expect(w.read(LOG)).not.toContain("by hand, and ticked");

  w.commit({ [BACKLOG]: `## Won't do\n\n${backlog("One")}` });
  expect((await w.loop("status", "--json")).json.needs).toEqual([]);
  w.commit({ "key.txt": "key\n" });
  expect((await w.run()).outcomes).toEqual([]);
});

test("tidying the list brings no dropped task back, and beside a file move it is no revert", async () => {
  const notes = "\nPrices are in cents.\n";
  const w = await world({ config: { land: "branch" }, files: { [BACKLOG]: backlog("One", "Two") + notes } });
  const [one] = (await w.run()).json.iterations;
  w.git("merge", "-q", one.branch);
  await w.loop("drop", "Two");

  w.git("mv", "src/one.txt", "src/moved.txt");
  w.commit({ [BACKLOG]: backlog("Two") + notes }, "Tidy up");

  expect((await w.run()).outcomes).toEqual([]);
  expect(w.exists(LOG)).toBe(false);
  expect((await w.loop("status", "--json")).json.needs).toMatchObject([
    { kind: "stalled", command: "loop run --task Two" },
  ]);
});

test("parts that wait in the log's pull request follow their parent through a mended typo", async () => {
  const { w, github, clone } = await withGithub({ land: "pr" }, { [BACKLOG]: backlog("Port the librray") });
  const split = answer({ steps: [], acceptance: [], subtasks: [{ title: "Source" }, { title: "Tests" }] });
  w.agent.plan = ({ task }) => [task.startsWith("Port") ? split : answer(PLAN)];
  expect((await w.run()).outcomes).toEqual(["split", "proposed"]);

  clone().push({ [BACKLOG]: backlog("Port the library") });

  expect((await w.run()).outcomes).toEqual([]);
  expect(github.pulls).toHaveLength(2);
  const { tasks } = (await w.loop("status", "--json")).json;
  expect(tasks.map(({ task }) => task)).toEqual([
    "Port the library",
    "Port the library › Source",
    "Port the library › Tests",
  ]);
});

test("a squash merge that is reverted before the next run ticks nothing", async () => {
  const w = await world({ config: { land: "branch" }, files: { [BACKLOG]: backlog("One") } });
  w.git("merge", "-q", "--squash", (await w.run()).json.iterations[0].branch);
  w.git("commit", "-q", "-m", "Add one");
  w.git("revert", "--no-edit", "HEAD");

  expect((await w.run()).outcomes).toEqual([]);
  expect(w.read(BACKLOG)).toBe(backlog("One"));
});

test("a tick that waits in the log's pull request does not cover a new requirement", async () => {
  const { w, clone } = await withGithub({ land: "pr" }, { [BACKLOG]: backlog("One") });
  w.agent.plan = ({ prompt }) => [answer(prompt.includes("In euros.") ? PLAN : { steps: [], acceptance: [] })];
  expect((await w.run()).outcomes).toEqual(["nothing"]);

  clone().push({ [BACKLOG]: IN_EUROS });

  expect((await w.run()).outcomes).toEqual(["proposed"]);
});
