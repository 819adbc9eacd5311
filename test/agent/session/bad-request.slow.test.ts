import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { TWO_TASKS } from "../../support/session-scenarios.ts";
import { LOG, world } from "../../support/world.ts";

const BAD_REQUEST = { status: 400, type: "invalid_request_error", message: "words that may change" };

test.each([
  ["a 400 that every request gets", BAD_REQUEST, "fault is the account's"],
  ["a 402", { status: 402, type: "billing_error" }, "no credit"],
])("%s stops the run, and costs no attempt", async (_, reply, message) => {
  const w = await world({ config: { limits: { attempts: 1 } }, files: TWO_TASKS });
  Object.assign(w.agent, { build: [bash("echo x > src/x.txt"), reply], probe: [reply] });
  expect(await w.run()).toMatchObject({ code: 2, outcomes: ["interrupted"], stderr: expect.stringContaining(message) });
  const [{ reason, remedy }] = w.events("run.ended");
  expect((await w.loop("status", "--json")).json.needs[0].reason).toBe(`${reason} ${remedy}`);
  w.agent.build = ({ task }) => [bash(`echo y > src/${task}.txt`)];
  expect((await w.run()).outcomes).toEqual(["landed", "landed"]);
  expect(w.read("src/x.txt")).toBe("x\n");
  expect(w.exists(LOG)).toBe(false);
});

test("a 400 that the smallest request does not get is the task's fault", async () => {
  const w = await world({
    config: { limits: { attempts: 1 } },
    files: { "CLAUDE.md": "Long. ".repeat(2000) },
    agent: { plan: [BAD_REQUEST] },
  });
  expect(await w.run("--task", "One")).toMatchObject({ code: 1, outcomes: ["escalated"] });
  const probes = w.sessions("probe");
  expect(probes).toHaveLength(1);
  expect(probes[0].body.length).toBeLessThan(4000);
});
