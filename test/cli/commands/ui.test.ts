import { expect, test } from "vitest";
import { chromiumPath, openPage } from "../../support/browser.ts";
import { world } from "../../support/world.ts";

test.skipIf(!chromiumPath)(
  "an exported page has no script, loads nothing, and says which sections are empty",
  async () => {
    const w = await world();
    await w.loop("ui", "--export", "../page.html");
    const { page, problems } = await openPage(`file://${w.dir}/page.html`);
    expect(await page.locator(".empty").count()).toBe(5);
    expect(await page.locator("script").count()).toBe(0);
    expect(problems).toEqual([]);
  },
);
