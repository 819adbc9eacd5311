import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

test("a shallow clone is refused", async () => {
  const w = await world();
  w.commit();
  w.git("clone", "-q", "--depth=1", `file://${w.root}`, `${w.dir}/shallow`);
  expect(await w.start(["run"], { cwd: `${w.dir}/shallow` }).done).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--unshallow"),
  });
});
