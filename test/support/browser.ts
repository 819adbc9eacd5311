import { chromium } from "playwright-core";
import { onTestFinished } from "vitest";
import { optionalProgram } from "./servers.ts";

export const chromiumPath = optionalProgram("chromium");

/** Opens `url` in a phone-sized Chromium. `problems` collects console messages, errors and requests for anything else. */
export async function openPage(url) {
  const browser = await chromium.launch({
    executablePath: chromiumPath,
    args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 360, height: 700 } });
  const problems = [];
  page.on("console", (message) => problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error));
  page.on("request", (request) => {
    if (request.url() !== url) problems.push(request.url());
  });
  await page.goto(url);
  return { page, problems };
}
