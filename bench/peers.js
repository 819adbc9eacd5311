import { join } from "node:path";
import { execa } from "execa";
import { checklist, cliPath, loopConfig, row, scratch, stage, titles } from "./stage.js";

const PACKAGES = ["ralphy-cli@4.7.2", "ralph-tui@0.11.0", "bun@1"];
const bin = join(scratch, "peers/node_modules/.bin");

const TOOLS = {
  loop: (tasks, width) => ({
    files: { "loop.config.ts": loopConfig({ concurrency: width }), "docs/backlog.md": checklist(tasks) },
    command: [process.execPath, cliPath, "run"],
  }),
  ralphy: (tasks) => ({
    files: { "PRD.md": checklist(tasks) },
    command: ["ralphy", "--claude", "--max-retries", "1", "--no-browser"],
    afterTests: " && git add -A && git commit -qm Work",
  }),
  "ralph-tui": (tasks, width) => ({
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
      ...(width === 1 ? ["--serial"] : ["--parallel", String(width), "--direct-merge"]),
    ],
    closing: "<promise>COMPLETE</promise>",
    taskIn: /Your Task: .*/,
  }),
};

async function measure(tool, tasks, width, turnMs) {
  const { files, command, ...habits } = TOOLS[tool](tasks, width);
  const staged = await stage(files, { ...habits, turnMs, path: [bin] });
  const { durationMs, all } = await staged.start(command[0], command.slice(1), { all: true });
  await staged.model.close();
  if (staged.finished() !== tasks)
    throw new Error(`${tool} finished ${staged.finished()} of ${tasks} tasks:\n${all.slice(-2000)}`);
  const bytes = staged.model.requests.reduce((sum, { body }) => sum + Buffer.byteLength(body), 0);
  return { ...staged, kB: bytes / tasks / 1000, seconds: durationMs / tasks / 1000 };
}

/** Of a span of the run, the time outside Claude Code and the gates. Answering `Stop` is inside a session, but is the harness's own. */
function harnessMs(events, spanMs) {
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const theirs = events.filter(
    ({ type, where }) => type === "session.ended" || (type === "gate.ended" && where !== "Stop"),
  );
  const atStop = events.map((event, at) =>
    event.type === "command.started" && event.where === "Stop" ? event.at - events[at - 1].at : 0,
  );
  return spanMs - sum(theirs.map(({ ms }) => ms)) + sum(atStop);
}

export async function peers() {
  await execa("npm", ["install", "--prefix", join(scratch, "peers"), ...PACKAGES]);
  const [loop, ralphy, tui] = [
    await measure("loop", 4, 1, 0),
    await measure("ralphy", 4, 1, 0),
    await measure("ralph-tui", 4, 1, 0),
  ];
  const figures = (key, digits) =>
    `loop ${loop[key].toFixed(digits)}, ralphy ${ralphy[key].toFixed(digits)}, ralph-tui ${tui[key].toFixed(digits)}`;
  const ratio = (key) => `${(loop[key] / Math.min(ralphy[key], tui[key])).toFixed(2)}×`;
  row("request kB a task, against the best peer", `${ratio("kB")} (${figures("kB", 0)})`, "≤ 0.7×");
  row("seconds a task, one at a time, instant model", `${ratio("seconds")} (${figures("seconds", 1)})`);
  const events = loop.events();
  const tasks = events.slice(events.findIndex(({ type }) => type === "iteration.started"));
  const ofTasks = harnessMs(tasks, tasks.at(-1).at - tasks[0].at);
  const ofRun = harnessMs(events, loop.seconds * 4000) - ofTasks;
  row("the harness's own time a task", `${(ofTasks / 4).toFixed(0)} ms, plus ${ofRun.toFixed(0)} ms a run`, "≤ 2 s");
  const gates = events.filter(({ type }) => type === "gate.ended");
  const baselines = gates.filter(({ where }) => where === "baseline").length;
  row("full gate runs a task", `${(gates.length - baselines) / 4}, plus ${baselines} a run`, "2, plus 1");

  const [ours, theirs] = [await measure("loop", 8, 4, 1000), await measure("ralph-tui", 8, 4, 1000)];
  const both = `loop ${ours.seconds.toFixed(1)}, ralph-tui ${theirs.seconds.toFixed(1)}`;
  row(
    "seconds a task, four at a time, 1 s a turn",
    `${(ours.seconds / theirs.seconds).toFixed(2)}× (${both})`,
    "≤ 1.1×",
  );
}
