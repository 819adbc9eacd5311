import { expect, test } from "vitest";
import { cloneToPrepare } from "../../support/prepared-clone.ts";
import { BACKLOG, LOG } from "../../support/world.ts";

test("a setup that loop does not know runs from nothing for new code, and not for the log or the backlog", async () => {
  const setup = "mkdir node_modules && cp src/* node_modules/";
  const { w, prepare, has, read } = await cloneToPrepare(
    { setup, copy: ["local.cfg"] },
    { ".gitignore": "local.cfg\n" },
  );
  w.write("local.cfg", "mine");
  await prepare();
  expect(read("local.cfg")).toBe("mine");

  w.commit({ [LOG]: "# Log\n", [BACKLOG]: "- [ ] One\n" });
  expect(await prepare()).toEqual([]);

  w.git("mv", "src/app.txt", "src/new.txt");
  w.commit();
  expect(await prepare()).toEqual([setup]);
  expect(has("node_modules/new.txt")).toBe(true);
  expect(has("node_modules/app.txt")).toBe(false);
});
