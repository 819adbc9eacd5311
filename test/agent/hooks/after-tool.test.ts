import { expect, test } from "vitest";
import { afterTool } from "../../../src/agent/hooks/after-tool.ts";
import { configSchema } from "../../../src/model/config/schema.ts";
import { bash, call } from "../../../src/cli/demo/scripted-model.ts";
import { WRITE_FILE } from "../../support/session-scenarios.ts";
import { FAKE_TOKEN, scratch, world } from "../../support/world.ts";

test("secrets are hidden from the model, and each call is audited short and redacted", async () => {
  const w = await world({
    files: { "old.txt": `token ${FAKE_TOKEN}\n` },
    agent: {
      build: [
        call("Read", { file_path: "old.txt" }),
        bash("cat old.txt; echo $DEPLOY_SECRET; seq 2000"),
        bash("cat old.txt; exit 3"),
        WRITE_FILE,
      ],
    },
  });
  const { all } = await w.start(["run", "--task", "One"], { env: { DEPLOY_SECRET: "Tr0ub4dor-and-3" } }).done;
  const shown = process.platform === "linux" ? w.requests : w.requests.slice(0, 4);
  expect([all, w.read(".git/loop/journal.jsonl"), ...shown.map(({ body }) => body)].join()).not.toMatch(
    new RegExp(`${FAKE_TOKEN}|Tr0ub4dor`),
  );
  const audit = w.events("tool.ended");
  expect(audit.map(({ tool, ok }) => `${tool} ${ok}`)).toEqual(["Read true", "Bash true", "Bash false", "Bash true"]);
  expect(audit[1].output).toMatch(/^token \[hidden\] \[hidden\] 1 2 .{200,290}…$/);
  expect(audit[2].output).toBe("Exit code 3 token [hidden]");
});

test("a formatter that fails is reported to the agent, with the file's name kept as text", async () => {
  const dir = scratch();
  const config = configSchema.parse({ hooks: { format: "sh -c 'echo \"bad $0\"; exit 1'" } });
  const runner = { project: { config }, signal: new AbortController().signal, emit: () => undefined };
  const event = { hook_event_name: "PostToolUse", tool_name: "Write", tool_input: { file_path: `${dir}/$(pwd).txt` } };

  const { context } = await afterTool(runner, dir, event);

  expect(context).toBe("The formatter failed on $(pwd).txt:\nbad ./$(pwd).txt");
});
