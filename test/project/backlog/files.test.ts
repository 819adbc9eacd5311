import { expect, test } from "vitest";
import { backlog, BACKLOG, world } from "../../support/world.ts";

test("a file with text and no box is warned of, and init points out a list that it finds", async () => {
  const w = await world({
    config: null,
    files: { [BACKLOG]: "# To do\n\n- Add a total\n", "TODO.md": backlog("One") },
  });
  expect((await w.loop("init")).stderr).toContain('add backlog: "TODO.md"');
  w.configure({});
  for (const command of ["run", "lint"])
    expect(await w.loop(command)).toMatchObject({ code: 0, all: expect.stringMatching(/warning: .*text but no box/) });
});
