import { execa } from "execa";
import { expect, test } from "vitest";
import { afterMixedRun } from "../../support/mixed-run.ts";

test("status and logs report landed, held and escalated work, and logs says how to open a session", async () => {
  const w = await afterMixedRun();
  const { stdout } = await w.loop("status");
  expect(stdout).toMatch(
    /^Needs you \(3\)\n {2}held +Loosen.*\n.*loop land [^]*broken +Old.*\n.*loop amend [^]*escalated Sign.*\n.*loop resolve /,
  );
  expect(stdout).toMatch(
    /Running +nothing\nLanded +\w{7} Land <img.*\n.*\nSpend +\$0\.\d\d of \$25\.00.*\nNext +\S+ 03:00/,
  );
  expect((await w.loop("status", "--json")).json).toMatchObject({
    landed: [{ commit: w.events("landing")[0].commit }],
    running: [],
    pause: null,
  });

  const logs = (await w.loop("logs", "land")).stdout;
  expect(logs).toMatch(
    /1\. Write the file[^]*Bash printf[^]*FAIL: a file is broken[^]*approved: fine[^]*■ landed[^]*build +[\d.]+s +\$0\.\d\d/,
  );
  expect(logs).not.toContain("\x1b");
  const latest = await w.loop("logs");
  expect(latest.stdout.split("\n")[0]).toContain("▶ Sign");
  const ambiguous = await w.loop("logs", "20");
  expect(ambiguous.code).toBe(2);

  const [, resumeCommand] = /^ {2}plan, build +(cd .*)/m.exec(logs);
  await execa("/bin/sh", ["-c", `${resumeCommand} -p Why`], { env: w.env, extendEnv: false, stdin: "ignore" });
  const loopSessions = w.events().map(({ session }) => session);
  const forkedRequests = w.requests.filter(({ session }) => !loopSessions.includes(session));
  expect(forkedRequests.map(({ body }) => body)).toContainEqual(expect.stringContaining("FAIL: a file is broken"));
});
