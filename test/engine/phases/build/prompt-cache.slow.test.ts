import { expect, test } from "vitest";
import { BACKLOG, backlog, world } from "../../../support/world.ts";

test("every clone's sessions have the same tools and system prompt, so they share a cache", async () => {
  const w = await world({ config: { concurrency: 2 }, files: { [BACKLOG]: backlog("A", "B") } });
  await w.run();
  const [first, second] = w.sessions("build").map(({ body }) => {
    const { tools, system } = JSON.parse(body);
    return JSON.stringify([tools, system.filter(({ text }) => !text.startsWith("x-anthropic-billing-header"))]);
  });
  expect(first).toBe(second);
  expect(first).not.toMatch(/Co-Authored-By|MEMORY\.md/);
});
