import { expect, test } from "vitest";
import { entry, LOG, world } from "../../support/world.ts";

const intervene = (title) => ["intervene", title, "--context", "same", "--action", "same", "--re-automatable", "no"];

test("a kill in the middle of an append leaves the log whole and the lock free", async () => {
  const w = await world();
  w.write(LOG, entry("Old"));
  const dieHalfway = `import fs from "node:fs"; import { syncBuiltinESMExports } from "node:module";
    const write = fs.writeFileSync;
    fs.writeFileSync = (path, data, ...rest) => {
      if (!String(path).includes("human-intervention")) return write(path, data, ...rest);
      write(path, data.subarray(0, 20));
      process.kill(process.pid, "SIGKILL");
    };
    syncBuiltinESMExports();`;
  const killed = await w.start(intervene("Lost"), {
    node: ["--import", `data:text/javascript,${encodeURIComponent(dieHalfway)}`],
  }).done;
  expect(killed.signal).toBe("SIGKILL");
  expect(w.read(LOG)).toEqual(entry("Old"));
  await w.loop(...intervene("Next"));
  expect(await w.states()).toEqual({ Old: "permanent", Next: "permanent" });
  expect(w.git("status", "--porcelain", "-uall")).toBe(`?? ${LOG}`);
});
