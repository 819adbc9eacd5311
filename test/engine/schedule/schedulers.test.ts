import { statSync } from "node:fs";
import { execa } from "execa";
import { expect, test } from "vitest";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("the crontab line works in cron's bare environment, and shows no credential", async () => {
  const w = await world({
    folder: "100% o'clock",
    config: { schedule: "30 2 * * MON-FRI" },
    files: { [BACKLOG]: backlog("One") },
  });
  const { stdout, stderr } = await w.loop("schedule");
  const [, times, command] = /^((?:\S+ ){5})(.*)\n$/.exec(stdout);
  expect(times).toBe("30 2 * * 1,2,3,4,5 ");
  expect(stderr).toMatch(/Next: \d{4}-\d\d-\d\d 02:30/);
  expect(stdout + stderr).not.toContain(w.env.ANTHROPIC_API_KEY);
  expect(statSync(`${w.root}/.git/loop/schedule.env`).mode & 0o777).toBe(0o600);

  // cron ends the command at the first bare %, and takes the backslash off the others.
  const asCronReads = command.split(/(?<!\\)%/)[0].replaceAll("\\%", "%");
  await execa("/bin/sh", ["-c", asCronReads], { cwd: "/", env: { PATH: "/usr/bin:/bin" }, extendEnv: false });
  expect(w.landed()).toEqual(["One"]);
  expect(w.read(".git/loop/cron.log")).toContain("■ landed");
});

test("the systemd and launchd forms carry the times", async () => {
  const w = await world({ folder: "a&b $x", config: { schedule: "0 2,14 1 * 0" } });
  const units = (await w.loop("schedule", "systemd")).stdout;
  expect(units).toMatch(/OnCalendar=Sun \*-\*-\* 02,14:00:00 \S+\nOnCalendar=\*-\*-01 02,14:00:00 /);
  expect(units).toContain("a&b $$x");
  const plist = (await w.loop("schedule", "launchd")).stdout;
  expect(plist.match(/<dict><key>Minute/g)).toHaveLength(4);
  expect(plist).toContain("a&#38;b");
});
