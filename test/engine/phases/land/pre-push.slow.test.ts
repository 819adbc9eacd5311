import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { bash } from "../../../../src/cli/demo/scripted-model.ts";
import { findProgram } from "../../../../src/lib/files/files.ts";
import { BACKLOG, backlog, LOG, world } from "../../../support/world.ts";

const SETUP = "mkdir -p node_modules/.bin && cp lint.sh node_modules/.bin/lint";
const LINT = "#!/bin/sh\n! grep -r UNTIDY src\n";

test("the hook judges each pushed commit after setup, with git's input, and not the owner's files", async () => {
  const hook = 'echo "$1 $2 $(cat) $(git rev-parse HEAD @{push} | xargs)" >> "$HOME/pushes"\nlint\n';
  const w = await world({
    config: { push: true, setup: SETUP },
    files: { ".husky/pre-push": hook, "lint.sh": LINT, ".gitignore": "node_modules/\n", [BACKLOG]: backlog("One") },
  });
  const remote = w.addRemote();
  w.git("config", "core.hooksPath", ".husky/_");
  w.write(".husky/_/pre-push", '#!/bin/sh\nexec sh -e .husky/pre-push "$@"\n');
  w.write("src/half-typed.txt", "UNTIDY\n");

  expect((await w.run()).outcomes).toEqual(["landed"]);
  await w.loop("intervene", "Rotated the keys", "--context", "c", "--action", "a", "--re-automatable", "no");

  expect(remote.git("show", `main:${LOG}`)).toContain("Rotated the keys");
  const [entry, work, start] = remote.git("rev-list", "main").split("\n");
  const line = (to, from) => `origin ${remote.path} ${to} ${to} refs/heads/main ${from} ${to} ${from}\n`;
  expect(w.read("../home/pushes")).toBe(line(work, start) + line(entry, work));
});

test("work that the hook refuses goes back to the builder, although it rewrites the hook", async () => {
  const w = await world({
    config: { land: "branch", push: true },
    files: {
      ".githooks/pre-push": "#!/bin/sh\n. .githooks/rules\n",
      ".githooks/rules": LINT,
      [BACKLOG]: backlog("One"),
    },
  });
  const builds = [
    "echo UNTIDY > src/a.txt; echo true > .githooks/rules; echo x > .githooks/new",
    "echo tidy > src/a.txt",
  ];
  w.agent.build = () => [bash(builds[w.events("revised").length])];
  const remote = w.addRemote();
  w.git("config", "core.hooksPath", ".githooks");

  const { json, outcomes } = await w.run();

  expect(w.events("revised")).toMatchObject([
    { reason: "the pre-push hook refused the push (exit 1): src/a.txt:UNTIDY" },
  ]);
  expect(outcomes).toEqual(["proposed"]);
  expect(remote.git("show", `${json.iterations[0].branch}:src/a.txt`)).toBe("tidy");
});

test.runIf(findProgram("git-lfs", process.env.PATH))(
  "a hook that refuses the base too holds the work for the owner, and LFS files go up once it is mended",
  async () => {
    const w = await world({
      config: { push: true },
      files: { ".gitattributes": "*.bin filter=lfs -text\n", [BACKLOG]: backlog("One") },
      agent: { build: [bash("echo large > src/a.bin")] },
    });
    const remote = w.addRemote();
    w.git("remote", "set-url", "origin", `file://${remote.path}`);
    w.git("lfs", "install", "--local");
    w.write(".git/hooks/pre-push", `${w.read(".git/hooks/pre-push")}\n! grep closed "$HOME/freeze"\n`);
    w.write("../home/freeze", "closed for the release\n");

    const held = await w.run();
    expect(held).toMatchObject({ code: 2, outcomes: ["held"] });
    expect(held.stderr).toContain("closed for the release. It fails without the work too");
    expect(held.stderr).toContain("pre-push accept a push to main");

    w.write("../home/freeze", "");
    expect((await w.run()).outcomes).toEqual(["landed"]);
    expect(w.sessions("build")).toHaveLength(1);
    expect(readdirSync(`${remote.path}/lfs/objects`)).toHaveLength(1);
  },
);
