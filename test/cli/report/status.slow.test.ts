import { get } from "node:http";
import { execa } from "execa";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { answer, bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { dependenceOverTime } from "../../../src/cli/report/page/charts.ts";
import { optionalProgram } from "../../support/servers.ts";
import { BACKLOG, backlog, entry, LOG, PLAN, until, world } from "../../support/world.ts";

const executablePath = optionalProgram("chromium");
const NASTY = "<img src=x onerror=alert(1)>";

/** A night in which one task landed after a red gate, one was held, and one needs a person. */
async function night() {
  const w = await world({
    config: { schedule: "0 3 * * *", review: true },
    files: { [BACKLOG]: backlog(`Land ${NASTY}`, "Loosen", "Sign"), [LOG]: entry("Old", "yes — flag: gone") },
  });
  w.agent.plan = ({ task }) => [
    answer(
      task === "Sign"
        ? { steps: [], acceptance: [], needsHuman: { context: "needs a signature", action: "sign" } }
        : PLAN,
    ),
  ];
  w.agent.build = ({ task }) =>
    task === "Loosen"
      ? [bash("echo >> gate.sh")]
      : [
          bash("printf 'BROKEN \\033]0;title\\007\\033[2J' > src/a.txt"),
          say("Done \x1b[31m"),
          bash("echo ok > src/a.txt"),
        ];
  await w.run();
  return w;
}

test("status and logs tell the night", async () => {
  const w = await night();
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
  expect([(await w.loop("logs")).stdout.split("\n")[0], (await w.loop("logs", "20")).code]).toEqual([
    expect.stringContaining("▶ Sign"),
    2,
  ]);

  await execa("/bin/sh", ["-c", `${/^ {2}build +(cd .*)/m.exec(logs)[1]} -p Why`], {
    env: w.env,
    extendEnv: false,
    stdin: "ignore",
  });
  expect(
    w.requests.some(
      ({ session, body }) =>
        body.includes("FAIL: a file is broken") && !w.events().some((event) => event.session === session),
    ),
  ).toBe(true);
});

test("status shows a run in progress, and logs --follow stays with it to its end", async () => {
  const w = await world();
  let status, following;
  w.agent.build = [
    async () => {
      status = (await w.loop("status", "--json")).json;
      following = w.start(["logs", status.running[0].id, "--follow"]);
      await until(() => following.output.stdout.includes("build"));
      return bash("echo x > src/x.txt");
    },
  ];
  await w.run("--task", "One");
  expect(status.running).toMatchObject([{ task: "One", phase: "build" }]);
  expect((await following.done).stdout).toContain("■ landed");
});

test("open and reclaimed entries are counted day by day", () => {
  const entries = [
    { date: "2026-11-01", cleared: { date: "2026-11-03", reopen: true } },
    { date: "2026-11-02", cleared: { date: "2026-11-04", reopen: false } },
    { date: "2026-11-02" },
  ];
  expect(
    dependenceOverTime(entries, "2026-11-04")
      .slice(-5)
      .map(({ open, reclaimed }) => `${open}/${reclaimed}`),
  ).toEqual(["0/0", "1/0", "3/0", "2/1", "1/1"]);
});

test.skipIf(!executablePath)("the page in Chromium: live, by keyboard, on a phone, and as a file", async () => {
  const w = await night();
  const ui = w.start(["ui", "--port", "0"]);
  const [url] = await until(() => /http:\S+/.exec(ui.output.stdout));
  const status = (headers) =>
    new Promise((resolve) => get(url, { headers }, (reply) => resolve(reply.resume().statusCode)));
  expect([
    await status({}),
    await status({ host: "evil.example" }),
    (await fetch(url, { method: "POST" })).status,
  ]).toEqual([200, 403, 404]);

  const browser = await chromium.launch({
    executablePath,
    args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 360, height: 700 } });
  const trouble = [];
  page.on("console", (message) => trouble.push(message.text())).on("pageerror", (error) => trouble.push(error));
  page.on(
    "request",
    (request) => request.url() === url || request.url().startsWith("file:") || trouble.push(request.url()),
  );
  await page.goto(url);
  expect(await page.locator("img").count()).toBe(0);
  expect(await page.locator("main").innerText()).toMatch(/Land <img src=x[^]*flags.json does not exist/);

  for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  const account = await page.locator("details[open] pre").last().innerText();
  expect(await page.locator("details[open] pre").first().innerText()).toMatch(/src\/a.txt \+1 −0[^]*\n\+ok/);
  expect(account).toContain("FAIL: a file is broken");
  expect(account.split("\n")).toEqual(expect.arrayContaining(["  plan", "  build", "  review"]));
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
  await w.run("--task", "Sign");
  await page.locator(".pill", { hasText: "blocked" }).waitFor();
  expect(await page.locator("details[open] summary:focus").count()).toBe(1);

  const background = async (colorScheme) => (
    await page.emulateMedia({ colorScheme }),
    page.evaluate("getComputedStyle(document.body).backgroundColor")
  );
  expect(await background("dark")).not.toBe(await background("light"));

  const empty = await world();
  await empty.loop("ui", "--export", "../page.html");
  await page.goto(`file://${empty.dir}/page.html`);
  expect([await page.locator(".empty").count(), await page.locator("script").count(), trouble]).toEqual([5, 0, []]);
});
