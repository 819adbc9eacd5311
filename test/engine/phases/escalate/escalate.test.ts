import { expect, test } from "vitest";
import { answer } from "../../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, LOG, world } from "../../../support/world.ts";

const asks = (check) => [
  answer({ steps: [], acceptance: [], needsHuman: { context: "it is missing", action: "supply it", check } }),
];
const entries = async (w) => (await w.loop("triggers", "--dry-run", "--json")).json.entries;
const firstCheckDetail = async (w) => (await entries(w))[0].checks[0].detail;

test("a missing variable is pinned, and the task comes back once the next session would have it, once", async () => {
  const w = await world({
    files: { [BACKLOG]: backlog("One"), ".gitignore": ".env\n" },
    agent: { plan: asks("env: VENDOR_ID") },
  });
  expect((await w.run()).stderr).toContain("comes back by itself");
  w.write(".env", "VENDOR_ID=v-123456\n");
  expect(await firstCheckDetail(w)).toContain("only in .env");
  await w.loop("schedule");
  w.env.VENDOR_ID = "v-123456";
  expect(await firstCheckDetail(w)).toContain("only in this shell");
  await w.loop("schedule");
  expect(await firstCheckDetail(w)).toBe("it is set");

  w.agent.plan = asks("env: ANOTHER");
  expect((await w.run()).outcomes).toEqual(["escalated"]);
  expect((await entries(w)).map(({ state }) => state)).toEqual(["cleared", "unpinned"]);
  expect(w.read(LOG) + w.read(".git/loop/journal.jsonl")).not.toContain("v-123456");
});
