import { expect, test } from "vitest";
import { BACKLOG, backlog, world } from "../support/world.ts";

const mergingLine = async (w) => (await w.loop("doctor")).stdout.match(/^.*merging.*$/m)[0];

test("in a repository that has only the log's driver, a run makes the last task but one revertible", async () => {
  const w = await world({
    files: { [BACKLOG]: backlog("One", "Two"), ".git/info/attributes": "*.png binary\n" },
  });
  w.git("config", "merge.loop-log.driver", "loop merge-driver %O %A %B");
  expect(await mergingLine(w)).toMatch(/no merge driver for docs\/backlog.md.*loop init/);
  await w.run();

  w.git("revert", "--no-edit", "HEAD~1");

  expect(w.read(BACKLOG)).toBe("- [ ] One\n- [x] Two\n");
  expect(w.git("status", "--porcelain"), "uncommitted changes").toBe("");
  await w.loop("init");
  expect(w.read(".gitattributes")).toContain(`${BACKLOG} merge=loop-backlog\n`);
  expect(w.read(".git/info/attributes"), "the owner's own attributes").toBe("*.png binary\n");
});
