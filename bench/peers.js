import { join } from "node:path";
import { execa } from "execa";
import { billsOf } from "./bill.js";
import { checklist, cliPath, loopConfig, row, scratch, createRepository, titles } from "./setup.js";

const PACKAGES = ["ralphy-cli@4.7.2", "ralph-tui@0.11.0", "bun@1"];
const bin = join(scratch, "peers/node_modules/.bin");

const sum = (values) => values.reduce((total, value) => total + value, 0);

const TOOLS = {
  loop: (tasks, parallelism) => ({
    files: { "loop.config.ts": loopConfig({ concurrency: parallelism }), "docs/backlog.md": checklist(tasks) },
    command: [process.execPath, cliPath, "run"],
  }),
  ralphy: (tasks) => ({
    files: { "PRD.md": checklist(tasks) },
    command: ["ralphy", "--claude", "--max-retries", "1", "--no-browser"],
    afterTests: " && git add -A && git commit -qm Work",
  }),
  "ralph-tui": (tasks, parallelism) => ({
    files: {
      "prd.json": JSON.stringify({
        name: "tiny",
        userStories: titles(tasks).map((title, at) => ({
          id: `US-${at + 1}`,
          title,
          description: title,
          acceptanceCriteria: ["The module exists"],
          priority: 1,
          passes: false,
        })),
      }),
      ".ralph-tui/config.toml": 'configVersion = "2.1"\nautoCommit = true\nenvPassthrough = ["ANTHROPIC_API_KEY"]\n',
    },
    command: [
      ...`ralph-tui run --prd ./prd.json --agent claude --headless --no-setup --no-notify --delay 0 --iterations ${tasks}`.split(
        " ",
      ),
      ...(parallelism === 1 ? ["--serial"] : ["--parallel", String(parallelism), "--direct-merge"]),
    ],
    closing: "<promise>COMPLETE</promise>",
    taskIn: /Your Task: .*/,
  }),
};

async function measure(tool, tasks, { parallelism = 1, ...more } = {}) {
  const { files, command, ...agentOptions } = TOOLS[tool](tasks, parallelism);
  const repository = await createRepository(files, { ...agentOptions, ...more, path: [bin] });
  const { durationMs, all } = await repository.start(command[0], command.slice(1), { all: true });
  await repository.model.close();
  if (repository.finished() !== tasks)
    throw new Error(`${tool} finished ${repository.finished()} of ${tasks} tasks:\n${all.slice(-2000)}`);
  const { requests } = repository.model;
  const failed = requests.find(({ heard }) => heard.includes("<tool_use_error>"));
  if (failed) throw new Error(`A call of ${tool}'s agent failed: ${failed.heard}`);
  const bills = billsOf(requests);
  const billOf = (phase) => sum(bills.filter((_, at) => !phase || requests[at].phase === phase)) / tasks / 1000;
  return { ...repository, billOf, bill: billOf(), turns: requests.length / tasks, seconds: durationMs / tasks / 1000 };
}

/** Of a run's tasks, the time outside Claude Code and the gates. */
function harnessMs(events) {
  const tasks = events.slice(events.findIndex(({ type }) => type === "iteration.started"));
  const theirs = tasks.filter(
    ({ type, where }) => type === "session.ended" || (type === "gate.ended" && where === "check"),
  );
  return tasks.at(-1).at - tasks[0].at - sum(theirs.map(({ ms }) => ms));
}

export async function peers() {
  await execa("npm", ["install", "--prefix", join(scratch, "peers"), ...PACKAGES]);
  const [loop, ralphy, tui] = [await measure("loop", 2), await measure("ralphy", 2), await measure("ralph-tui", 2)];
  const figures = (key, digits) =>
    `loop ${loop[key].toFixed(digits)}, ralphy ${ralphy[key].toFixed(digits)}, ralph-tui ${tui[key].toFixed(digits)}`;
  const ratio = (key) => `${(loop[key] / Math.min(ralphy[key], tui[key])).toFixed(2)}×`;
  row("bill a task, in thousands, against the best peer", `${ratio("bill")} (${figures("bill", 0)})`, "≤ 1.15×");
  row(
    "loop's bill by phase",
    ["plan", "build", "review"].map((phase) => `${phase} ${loop.billOf(phase).toFixed(0)}`).join(", "),
  );
  row("model turns a task", figures("turns", 0));
  const refused = await measure("loop", 2, { refuses: true });
  row(
    "bill with one small refusal, against none",
    `${(refused.bill / loop.bill).toFixed(2)}× (${refused.bill.toFixed(0)}, ${refused.turns} turns)`,
    "≤ 1.35×",
  );
  row("seconds a task, one at a time, instant model", `${ratio("seconds")} (${figures("seconds", 1)})`);
  row("the harness's own time a task", `${(harnessMs(loop.events()) / 2).toFixed(0)} ms`, "≤ 2 s");

  const wide = { parallelism: 4, turnMs: 1000 };
  const [ours, theirs] = [await measure("loop", 8, wide), await measure("ralph-tui", 8, wide)];
  const both = `loop ${ours.seconds.toFixed(1)}, ralph-tui ${theirs.seconds.toFixed(1)}`;
  row(
    "seconds a task, four at a time, 1 s a turn",
    `${(ours.seconds / theirs.seconds).toFixed(2)}× (${both})`,
    "≤ 1.2×",
  );
}
