import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { withGithub } from "../../support/github.ts";
import { BACKLOG, backlog, entry, LOG } from "../../support/world.ts";

const ISSUES = { github: { label: "loop" } };

/** The turns of a build, in the middle of which someone else does `action`. */
const during = (action, command = "touch src/new") => [
  () => {
    action();
    return bash(command);
  },
];

test.each([
  [{ push: true }, false],
  [{ push: true }, true],
  [{ land: "pr" }, false],
])(
  "with %j, work must pass a gate that was pushed meanwhile (the checkout has diverged: %s)",
  async (config, diverged) => {
    const { w, github, remote, clone } = await withGithub({ ...config, limits: { revisions: 0, iterations: 1 } });
    const stricter = w.read("loop.config.ts").replace('"gates":{', '"gates":{"new":"test ! -f src/new",');
    if (diverged) w.commit({ "mine.txt": "x" });
    w.agent.build = during(() => clone().push({ "loop.config.ts": stricter }));
    expect((await w.run("--task", "A")).json.iterations).toMatchObject([
      { outcome: "failed", reason: "red gates: new" },
    ]);
    expect(remote.git("log", "-1", "--format=%s", "main")).toBe("A teammate's commit");
    expect(github.pulls).toEqual([]);
  },
);

test("an entry or a closed issue that arrives in mid-run stops its task", async () => {
  const { w, github, clone } = await withGithub({ land: "pr", ...ISSUES }, { [BACKLOG]: backlog("A", "B") });
  github.issues = [1, 2].map((number) => ({ number, title: `Issue ${number}` }));
  w.agent.build = ({ task }) =>
    during(() => (task === "A" ? clone().push({ [LOG]: entry("B") }) : (github.issues = [])));
  expect((await w.run()).outcomes).toEqual(["proposed", "blocked", "held"]);
  expect(github.pulls.map(({ title }) => title)).toEqual(["A"]);
});

test.each([
  ["another file", "src/fix.txt"],
  ["the same lines", "src/new"],
])("a fix that a person pushes to a proposal stays, in %s", async (_, path) => {
  const { w, github, remote, clone } = await withGithub({ land: "pr" }, { [BACKLOG]: backlog("A") });
  w.agent.build = [bash("echo first > src/new")];
  await w.run();
  await w.loop("revise", "A", "once more");
  const { head } = github.pulls[0];
  const again = during(() => clone().push({ [path]: "fixed\n" }, head), "echo second > src/new; touch src/more");
  // A resumed session plays on from its list of turns, so the revision is made in a new one.
  w.env.CLAUDE_CONFIG_DIR = `${w.dir}/another`;
  let builds = 0;
  w.agent.build = () => (++builds === 1 ? again : [bash("touch src/more")]);
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  expect(remote.git("show", `${head}:${path}`)).toBe("fixed");
  expect(remote.git("show", `${head}:src/more`)).toBe("");
  expect(remote.git("show", `${head}:${BACKLOG}`)).toBe("- [x] A");
});

test("a second clone leaves a colleague's proposal alone", async () => {
  const { w, github, remote, clone } = await withGithub({ land: "pr" }, { [BACKLOG]: backlog("A") });
  let theirs;
  w.agent.build = () =>
    w.sessions("build").length > 1
      ? [bash("touch src/theirs")]
      : [
          async () => {
            theirs = await clone().run();
            return bash("touch src/ours");
          },
        ];
  expect((await w.run()).outcomes).toEqual(["held"]);
  expect(theirs.outcomes).toEqual(["proposed"]);
  expect(await w.run()).toMatchObject({ outcomes: [], stderr: expect.stringContaining("someone else has proposed") });
  expect(remote.git("diff", "--name-only", "main", github.pulls[0].head)).toBe(`${BACKLOG}\nsrc/theirs`);
});

test.each(["merged", "closed"])("a repair whose pull request was %s does not halt the next", async (how) => {
  const { w, github, clone, squash } = await withGithub(
    { land: "pr" },
    { "src/app.txt": "BROKEN", [BACKLOG]: backlog("A") },
  );
  w.agent.build = [bash("echo fine > src/app.txt")];
  await w.run();
  if (how === "merged") squash(github.pulls[0]);
  else {
    github.pulls[0].state = "closed";
    expect(await w.run()).toMatchObject({ outcomes: [], stderr: expect.stringContaining("closed pull request") });
    clone().push({ "src/other.txt": "unrelated" });
    expect((await w.run()).json).toMatchObject({ iterations: [], stopped: expect.stringContaining("loop run --task") });
    clone().push({ "src/app.txt": "mended", [BACKLOG]: "- [x] A\n" });
    expect((await w.run()).json).toMatchObject({ iterations: [], stopped: null });
    clone().push({ [BACKLOG]: "- [x] A\n- [ ] B\n" });
  }
  clone().push({ "src/app.txt": "BROKEN again" });
  const who = how === "merged" ? clone() : w;
  expect((await who.run()).json.iterations).toMatchObject([{ task: "Repair the failing gates", outcome: "proposed" }]);
});

test("after a closed or a squashed pull request, the printed remedy and a new box both work", async () => {
  const { github, clone, squash } = await withGithub({ land: "pr" }, { [BACKLOG]: backlog("A") });
  await clone().run();
  github.pulls[0].state = "closed";
  expect(await clone().run()).toMatchObject({ outcomes: [], stderr: expect.stringContaining("change its detail") });
  clone().push({ [BACKLOG]: "- [ ] A\n  In blue.\n" });
  expect((await clone().run()).outcomes).toEqual(["proposed"]);
  squash(github.pulls[1]);
  expect((await clone().run()).outcomes).toEqual([]);
  clone().push({ [BACKLOG]: "- [x] A\n- [ ] A\n" });
  expect((await clone().run()).outcomes).toEqual(["proposed"]);
});
