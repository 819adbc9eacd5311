import { expect, test } from "vitest";
import { withPrivateFile } from "../../support/private-file.ts";
import { BACKLOG, backlog } from "../../support/world.ts";

test("a task whose tick alone is amended away is ticked again, not built again", async () => {
  const w = await withPrivateFile("One");
  await w.run();
  w.write(BACKLOG, backlog("One"));
  w.git("commit", "-qa", "--amend", "--no-edit");
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [] });
  expect(w.landed()).toEqual(["One"]);
  expect(w.read(BACKLOG)).toBe("- [x] One\n");
  expect(w.sessions(), "one plan and one build").toHaveLength(2);
});
