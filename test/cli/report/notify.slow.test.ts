import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { http } from "../../support/servers.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

const NEEDS_HUMAN = [answer({ steps: [], acceptance: [], needsHuman: { context: "ask <!channel>", action: "sign" } })];

test("each notification is sent once, to the webhook and the command, as text", async () => {
  const hook = await http(() => ({}));
  const notify = { webhook: `${hook.url}/secret-path`, command: "cat >> ../news" };
  const w = await world({ config: { notify }, files: { [BACKLOG]: backlog("Sign", "Loosen") } });
  const plan = w.agent.plan;
  Object.assign(w.agent, {
    plan: ({ task }) => (task === "Sign" ? NEEDS_HUMAN : plan),
    build: [bash("echo >> gate.sh")],
  });
  await w.run();
  await w.run();
  await w.loop("resolve", "sign");
  await w.loop("pause");
  await w.run();
  w.configure({ notify, agent: { command: "gone" } });
  await w.run();
  await w.run();

  const types = ["escalated", "held", "reclaimed", "paused", "stopped"];
  expect(hook.requests.map(({ json }) => json.event.type)).toEqual(types);
  const pipedLines = readFileSync(`${w.dir}/news`, "utf8").trim().split("\n");
  expect(pipedLines.map((line) => JSON.parse(line).event.type)).toEqual(types);
  expect(hook.requests[0].json).toMatchObject({
    text: expect.stringMatching(/ask &lt;!channel&gt;.*loop resolve/),
    content: expect.stringMatching(/ask \\<!channel\\>.*loop resolve/),
    allowed_mentions: { parse: [] },
    event: { task: "Sign" },
  });
});
