import { expect, test } from "vitest";
import { world } from "../support/world.ts";

test("Windows is refused, and pointed to WSL", async () => {
  const w = await world();
  const node = ["--import", 'data:text/javascript,Object.defineProperty(process,"platform",{value:"win32"})'];
  expect(await w.start(["run"], { node }).done).toMatchObject({ code: 2, stderr: expect.stringContaining("WSL") });
  expect(await w.start(["hook"], { node }).done).toMatchObject({ code: 0, all: "" });
});
