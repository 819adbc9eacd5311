import { checklist, cliPath, loopConfig, row, createRepository } from "./setup.js";

const GATE_SECONDS = 20;

async function measure(tasks, config, runCount) {
  const repository = await createRepository({
    "loop.config.ts": loopConfig(config),
    "docs/backlog.md": checklist(tasks),
  });
  let last;
  for (let run = 0; run < runCount; run++)
    last = await repository.start(process.execPath, [cliPath, "run"], { all: true });
  await repository.model.close();
  if (repository.finished() !== tasks)
    throw new Error(`${repository.finished()} of ${tasks} tasks landed:\n${last.all.slice(-2000)}`);
  return {
    runs: repository.events().filter(({ type }) => type === "gate.ended").length,
    seconds: last.durationMs / 1000,
  };
}

export async function gates() {
  row("gate runs for four tasks in four runs", String((await measure(4, { limits: { iterations: 1 } }, 4)).runs), "5");
  const { seconds, runs } = await measure(8, { concurrency: 4, gates: { test: `sleep ${GATE_SECONDS}` } }, 1);
  row(
    `eight tasks, four at a time, in gates of ${GATE_SECONDS} s`,
    `${(seconds / GATE_SECONDS).toFixed(1)} (${runs} gate runs)`,
    "≤ 6.5",
  );
}
