import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cloneFile } from "../../../src/adapters/clones/clone.ts";
import { setAsideClones } from "../../../src/adapters/clones/store-work.ts";
import { agentClone } from "../../support/agent-clone.ts";

test("stashes and other branches are reported once, and kept when the build is cut short", async () => {
  const c = await agentClone({ copied: [".env"] });
  c.sh("git checkout -qb side; git rm -q top; git commit -qm side; git checkout -q -");
  c.sh("sed -i.log s/1/one/ src/a; rm src/a.log; echo stashed > src/b; touch new .env; git stash -qu");
  c.sh("echo 10 >> src/a; echo later > src/b");
  expect(await c.leftOutNotice()).toContain("`the branch side`, `stash@{0}`: changes that are not in the folder");
  expect(await c.leftOutNotice()).toBeUndefined();
  expect(await c.changes()).toEqual(["M src/a", "M src/b"]);
  const kept = await c.storeUnfinished();
  expect(c.changesIn(kept)).toEqual(["A new", "M src/a", "M src/b", "D top"]);
  expect(c.user(`git show ${kept.tree}:src/a`)).toMatch(/^one\n.*\n10$/s);
  expect(c.user(`git show ${kept.tree}:src/b`)).toMatch(/^<{7}.*later.*stashed/s);
});

test("a clone that cannot be stored is set aside whole", async () => {
  const c = await agentClone();
  c.sh(`echo work > new; echo junk > ${cloneFile(c.clone, "index")}`);
  const { kind, reason } = await c.storeUnfinished();
  const [path] = setAsideClones(c.clone.repo);
  expect(kind).toBe("set aside");
  expect(reason).toContain(path);
  expect(fs.readFileSync(join(path, "new"), "utf8")).toBe("work\n");
  expect((await c.storeUnfinished()).kind).toBe("deleted");
});
