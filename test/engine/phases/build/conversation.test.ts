import { expect, test } from "vitest";
import { answer, bash, call, report, say } from "../../../../src/cli/demo/scripted-model.ts";
import { cachedPrefixOf, lastOfPlan } from "../../../support/prompt-cache.ts";
import { runOneIteration } from "../../../support/session-scenarios.ts";
import { PLAN, world } from "../../../support/world.ts";

test("the build continues the plan's conversation, and all that it reports outlasts a hook's objection", async () => {
  const w = await world({ config: { review: true }, files: { ".gitignore": "*.gen\n" } });
  w.agent.plan = [call("Read", { file_path: "src/app.txt" }), bash("echo planner > src/ran.txt"), answer(PLAN)];
  w.agent.build = [
    call("Edit", { file_path: "src/app.txt", old_string: "one", new_string: "two" }),
    call("Write", { file_path: "src/table.gen", content: "x" }),
    report({ summary: "Changed the app.", commit: "Count to two", unverified: ["the phone layout"] }),
    say("Beware: old files need a migration."),
    say("Yes, that is right."),
  ];

  await runOneIteration(w);

  const [plan, build] = w.events("session.ended");
  const order = w.events().map(({ type }) => type);
  expect(w.heard()).toContain("This is the plan phase");
  expect(w.requests.filter(({ phase }) => phase === "plan")).toHaveLength(3);
  expect(order.indexOf("planned")).toBeLessThan(order.indexOf("build.opened"));
  expect(cachedPrefixOf(w.sessions("build")[0]).startsWith(cachedPrefixOf(lastOfPlan(w)))).toBe(true);
  expect(plan.costUsd + build.costUsd).toBeCloseTo(build.conversation.costUsd);
  expect(w.read("src/app.txt")).toBe("two\n");
  expect(w.filesOn()).not.toContain("src/ran.txt");
  expect(w.landed()).toEqual(["Count to two"]);
  expect(w.sessions("review")[0].prompt).toMatch(/Changed the app.*the phone layout.*need a migration.*that is right/s);
});
