import { checklist, cliPath, loopConfig, row, stage } from "./stage.js";

const GATE_SECONDS = 20;

async function play(tasks, config, ticks) {
  const staged = await stage({ "loop.config.ts": loopConfig(config), "docs/backlog.md": checklist(tasks) });
  let last;
  for (let tick = 0; tick < ticks; tick++) last = await staged.start(process.execPath, [cliPath, "run"], { all: true });
  await staged.model.close();
  if (staged.finished() !== tasks)
    throw new Error(`${staged.finished()} of ${tasks} tasks landed:\n${last.all.slice(-2000)}`);
  return { runs: staged.events().filter(({ type }) => type === "gate.ended").length, seconds: last.durationMs / 1000 };
}

export async function gates() {
  row("gate runs for four tasks on four ticks", String((await play(4, { limits: { iterations: 1 } }, 4)).runs), "≤ 9");
  const { seconds, runs } = await play(8, { concurrency: 4, gates: { test: `sleep ${GATE_SECONDS}` } }, 1);
  row(
    `eight tasks, four at a time, in gates of ${GATE_SECONDS} s`,
    `${(seconds / GATE_SECONDS).toFixed(1)} (${runs} gate runs)`,
    "≤ 6.5",
  );
}
