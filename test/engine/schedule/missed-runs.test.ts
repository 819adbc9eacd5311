import { execa } from "execa";
import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

test("the crontab line outlives its Node, and status tells when scheduled runs stop", async () => {
  const w = await world();
  const command = (await w.loop("schedule")).stdout
    .replace(/^(\S+ ){5}/, "")
    .replace(`${process.execPath} `, "/gone/v20/node ");
  expect(command).toContain("/gone/v20/node");
  await execa("/bin/sh", ["-c", command], { env: {}, extendEnv: false });
  expect(w.events("run.ended")).toHaveLength(1);
  expect((await w.loop("status", "--json")).json.needs).toEqual([]);
  const later = ["--import", "data:text/javascript,const now=Date.now;Date.now=()=>now()+5*3600e3"];
  expect((await w.start(["status"], { node: later }).done).stdout).toContain("Scheduled runs have stopped coming");
});
