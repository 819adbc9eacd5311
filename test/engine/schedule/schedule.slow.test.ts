import { execFileSync } from "node:child_process";
import { statSync } from "node:fs";
import { execa } from "execa";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { cronFields, isDue, plainFields, timetable } from "../../../src/engine/schedule/timetable.ts";
import { BACKLOG, backlog, until, world } from "../../support/world.ts";

test("--schedule rereads the files, survives a failed tick, and never overlaps", async () => {
  const w = await world({ agent: { build: [bash("sleep 2; echo x > src/x.txt")] } });
  const run = w.start(["run", "--schedule", "* * * * * *"]);
  await until(() => run.output.stdout.includes("Nothing to do"));
  w.configure("export default {");
  await until(() => run.output.stderr.includes("cannot be loaded"));
  w.write(BACKLOG, backlog("One"));
  w.configure({});
  await until(() => w.events("task.closed").length > 0);
  run.child.kill();
  expect((await run.done).code).toBe(0);
  expect(
    w
      .events()
      .map(({ type }) => type)
      .filter((type) => type.startsWith("run."))
      .join(),
  ).toMatch(/^(run.started,run.ended,?)+$/);
  expect([w.landed(), run.output.stdout.includes("holds the lock")]).toEqual([["One"], false]);
});

test.each([
  [{}, "61 * * * *", "not usable"],
  [{}, "0 0 30 2 *", "never comes"],
  [{ timezone: "Mars/Olympus" }, "0 * * * *", "IANA"],
])("%j with %j is refused at once", async (config, expression, message) => {
  const w = await world({ config });
  for (const args of [
    ["run", "--schedule", expression],
    ["schedule", "--cron", expression],
  ]) {
    expect(await w.loop(...args)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
  }
});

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
  expect([w.landed(), w.read(".git/loop/cron.log")]).toEqual([["One"], expect.stringContaining("■ landed")]);
});

test("a schedule in another zone wakes hourly, and is due at its own time only", () => {
  const plain = (expression, zone) => {
    const { fields, exact } = plainFields(timetable(expression, zone), "UTC");
    return [cronFields(fields), exact];
  };
  expect(plain("@daily", "UTC")).toEqual(["0 0 * * *", true]);
  expect(plain("15 * * * *", "Asia/Kolkata")).toEqual(["45 * * * *", true]);
  expect(plain("0 3 * * *", "Europe/Berlin")).toEqual(["0 * * * *", false]);
  expect(plain("0 3 L * *", "UTC")).toEqual(["0 3 * * *", false]);

  const table = timetable("0 3 * * *", "Europe/Berlin");
  const dueAt = (time, last?) => isDue(table, last && Date.parse(last), Date.parse(time));
  expect([dueAt("2027-07-01T01:00:01Z"), dueAt("2027-01-01T02:00:01Z"), dueAt("2027-01-01T01:00:01Z")]).toEqual([
    true,
    true,
    false,
  ]);
  expect(dueAt("2027-07-01T02:00:01Z", "2027-07-01T01:05:00Z")).toBe(false);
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

test("the workflow's steps push, and carry the journal and unlanded work to the next runner", async () => {
  const w = await world({
    config: { limits: { iterations: 2, gateRounds: 1, revisions: 0 } },
    files: { [BACKLOG]: backlog("Good", "Bad") },
  });
  w.agent.build = ({ task }) => [bash(`echo ${task === "Bad" ? "BROKEN" : "x"} > src/${task}.txt`)];
  const remote = w.addRemote();
  const { concurrency, jobs } = parse((await w.loop("schedule", "github")).stdout);
  const { steps } = jobs.run;
  expect([concurrency.group, steps[0].with["fetch-depth"]]).toEqual(["loop", 0]);
  const cached = steps.filter(({ uses }) => uses?.startsWith("actions/cache/")).map((step) => step.with.path);
  expect(cached).toEqual([".git/loop", ".git/loop"]);

  for (const [runner, before] of [["first"], ["second", "first"]]) {
    w.git("clone", "-q", remote.path, `${w.dir}/${runner}`);
    if (before) execFileSync("cp", ["-R", `${w.dir}/${before}/${cached[0]}`, `${w.dir}/${runner}/.git/`]);
    for (const { run } of steps.filter(({ run, name }) => run && name !== "Install")) {
      await execa("bash", ["-ec", run], { cwd: `${w.dir}/${runner}`, env: w.env, extendEnv: false, reject: false });
    }
  }
  expect(remote.git("log", "--format=%s", "main")).toBe("Log an intervention: Bad\nGood\nStart");
  expect(w.git("-C", `${w.dir}/second`, "branch", "--list", "loop/kept/*").split("\n")).toHaveLength(2);
});

test("a shallow clone is refused", async () => {
  const w = await world();
  w.commit();
  w.git("clone", "-q", "--depth=1", `file://${w.root}`, `${w.dir}/shallow`);
  expect(await w.start(["run"], { cwd: `${w.dir}/shallow` }).done).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--unshallow"),
  });
});

test("the saved environment has the login, cloud, TLS and privacy variables, and no agent that will be gone", async () => {
  const w = await world();
  const kept = { USER: "me", CLOUDSDK_CONFIG: "a", SSL_CERT_FILE: "b", DISABLE_TELEMETRY: "1", TZ: "Asia/Kathmandu" };
  const scheduled = async (agent, inherited = {}) => {
    const { stdout } = await w.start(["schedule", "--cron", "0 3 * * *"], { env: { ...kept, SSH_AUTH_SOCK: agent } })
      .done;
    const shown = await execa("/bin/sh", ["-c", ". .git/loop/schedule.env; env"], {
      cwd: w.root,
      env: inherited,
      extendEnv: false,
    });
    return { line: stdout, env: Object.fromEntries(shown.stdout.split("\n").map((line) => line.split("="))) };
  };
  const { line, env } = await scheduled("/tmp/ssh-abc/agent.1");
  expect([env, env.SSH_AUTH_SOCK]).toMatchObject([kept, undefined]);
  expect(line).toContain("--if-due");
  expect((await scheduled("/home/me/keys.sock")).env.SSH_AUTH_SOCK).toBe("/home/me/keys.sock");
  expect((await scheduled("/home/me/keys.sock", { SSH_AUTH_SOCK: "own" })).env.SSH_AUTH_SOCK).toBe("own");
});

test("the crontab line outlives its Node, and status tells when ticks stop", async () => {
  const w = await world();
  const command = (await w.loop("schedule")).stdout
    .replace(/^(\S+ ){5}/, "")
    .replace(`${process.execPath} `, "/gone/v20/node ");
  expect(command).toContain("/gone/v20/node");
  await execa("/bin/sh", ["-c", command], { env: {}, extendEnv: false });
  expect([w.events("run.ended").length, (await w.loop("status", "--json")).json.needs]).toEqual([1, []]);
  const later = ["--import", "data:text/javascript,const now=Date.now;Date.now=()=>now()+5*3600e3"];
  expect((await w.start(["status"], { node: later }).done).stdout).toContain("Scheduled ticks have stopped coming");
});

test("the workflow starts one runner a night, installs no unpublished name, and is green once a budget is spent", async () => {
  const w = await world({
    config: { schedule: "0 3 * * *", timezone: "Europe/Berlin", limits: { usdPerDay: 0 } },
    files: { [BACKLOG]: backlog("One") },
  });
  w.addRemote();
  const { stdout, stderr } = await w.loop("schedule", "github");
  const { on, jobs } = parse(stdout);
  expect(on.schedule).toEqual([{ cron: "17 3 * * *", timezone: "Europe/Berlin" }]);
  expect(stderr).toMatch(/create and approve pull requests[^]*starts no CI/);
  w.write("../bin/npm", "#!/bin/sh\necho npm was called\n");
  const step = (name, env = {}) =>
    execa("bash", ["-ec", jobs.run.steps.find((found) => found.name === name).run], {
      ...{ cwd: w.root, env: { ...w.env, ...env }, extendEnv: false, reject: false },
    });
  for (const LOOP_PACKAGE of ["", "loop-harness@0.1.0"])
    expect(await step("Install", { LOOP_PACKAGE })).toMatchObject({
      exitCode: 1,
      stdout: expect.not.stringContaining("was called"),
    });
  expect(await step("Run")).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("budget is spent") });
});
