import { expect, test } from "vitest";
import { advance } from "../../../src/project/branch/advance.ts";
import { requirePosition } from "../../../src/project/branch/position.ts";
import { openProject } from "../../../src/project/project.ts";
import { world } from "../../support/world.ts";

test("a remote that refuses is told from one that cannot be reached", async () => {
  const w = await world({ config: { push: true } });
  w.addRemote();
  w.write("../remote.git/hooks/pre-receive", "#!/bin/sh\necho protected >&2\nexit 1\n");
  const project = await openProject(w.root);
  const commit = w.git("commit-tree", "-p", "main", "-m", "Work", "main^{tree}");
  const push = async () => advance(project, await requirePosition(project), commit);
  expect(await push()).toMatchObject({ kind: "refused", reason: expect.stringContaining("protected") });
  w.git("remote", "set-url", "origin", `${w.dir}/gone.git`);
  expect(await push()).toMatchObject({ kind: "unreachable" });
});
