import { get } from "node:http";
import { expect, test } from "vitest";
import { chromiumPath, openPage } from "../../support/browser.ts";
import { afterMixedRun } from "../../support/mixed-run.ts";
import { until } from "../../support/world.ts";

test.skipIf(!chromiumPath)("the served page updates itself, works by keyboard and fits a phone", async () => {
  const w = await afterMixedRun();
  const ui = w.start(["ui", "--port", "0"]);
  const [url] = await until(() => /http:\S+/.exec(ui.output.stdout));
  const statusWith = (headers) =>
    new Promise((resolve) => get(url, { headers }, (reply) => resolve(reply.resume().statusCode)));
  expect(await statusWith({})).toBe(200);
  expect(await statusWith({ host: "evil.example" })).toBe(403);
  expect((await fetch(url, { method: "POST" })).status).toBe(404);

  const { page, problems } = await openPage(url);
  expect(await page.locator("img").count()).toBe(0);
  expect(await page.locator("main").innerText()).toMatch(/Land <img src=x[^]*flags.json does not exist/);

  for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  const history = await page.locator("details[open] pre").last().innerText();
  expect(await page.locator("details[open] pre").first().innerText()).toMatch(/src\/a.txt \+1 −0[^]*\n\+ok/);
  expect(history).toContain("FAIL: a file is broken");
  expect(history.split("\n")).toEqual(expect.arrayContaining(["  plan", "  build", "  review"]));
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
  await w.run("--task", "Sign");
  await page.locator(".pill", { hasText: "blocked" }).waitFor();
  expect(await page.locator("details[open] summary:focus").count()).toBe(1);

  const background = async (colorScheme) => {
    await page.emulateMedia({ colorScheme });
    return page.evaluate("getComputedStyle(document.body).backgroundColor");
  };
  expect(await background("dark")).not.toBe(await background("light"));
  expect(problems).toEqual([]);
});
