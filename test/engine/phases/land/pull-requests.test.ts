import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { answer } from "../../../../src/cli/demo/scripted-model.ts";
import { withGithub } from "../../../support/github.ts";
import { BACKLOG, backlog } from "../../../support/world.ts";

test("one pull request for each task, with plan, gates, cost and tick; never built again", async () => {
  const { w, github, remote } = await withGithub({ land: "pr" }, { [BACKLOG]: backlog("One") });
  w.agent.plan = [answer({ steps: ["Ask @everyone ``` to fix #7"], acceptance: [] })];
  const main = w.git("rev-parse", "main");
  const [{ outcome, reason, branch }] = (await w.run()).json.iterations;
  expect(outcome).toBe("proposed");
  expect(reason).toBe("waits on https://github.com/o/r/pull/1");
  expect(github.pulls).toMatchObject([{ title: "One", base: "main", head: branch }]);
  expect(github.pulls[0].body).toMatch(
    /^````text\n[^]*@everyone ``` to fix issue #7\n````[^]*✓ `test: sh gate.sh`[^]*Cost: \$0\.\d\d/,
  );
  expect(remote.git("show", `${branch}:${BACKLOG}`)).toBe("- [x] One");
  expect(remote.git("rev-parse", "main")).toBe(main);
  expect(w.git("rev-parse", "main")).toBe(main);
  expect(w.git("status", "--porcelain")).toBe("");
  expect((await w.run()).outcomes).toEqual([]);

  github.pulls[0].state = "closed";
  remote.git("branch", "-D", branch);
  w.git("branch", "-D", branch);
  rmSync(`${w.root}/.git/loop`, { recursive: true });
  expect(await w.run()).toMatchObject({ outcomes: [], stderr: expect.stringContaining("closed pull request") });
});
