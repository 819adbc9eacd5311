import { once } from "node:events";
import { CALLS_A_ROUND, cliPath, longSession, loopConfig, median, row, createRepository } from "./setup.js";

const ROUNDS = Math.ceil(Number(process.env.CALLS ?? 500) / CALLS_A_ROUND);
const RUNS = Number(process.env.RUNS ?? 300);
/** Answers each message with the CPU time before and after a collection, and the heap that is left. */
const PROBE = `data:text/javascript,
  const cpu = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
  process.on("message", () => process.send({ before: cpu(), freed: gc(), after: cpu(), heap: process.memoryUsage().heapUsed }));
  process.channel.unref();`;

export async function session() {
  await longBuild();
  await manyScheduledRuns();
}

/** loop's own CPU time and heap, over each fifth of a long build. */
async function longBuild() {
  const samples = [];
  const turns = [...longSession(ROUNDS), { text: "Done.", inputTokens: 100 }];
  const build = turns.map((turn, at) => async () => {
    // Each request holds the whole conversation.
    model.requests.length = 0;
    if (at % CALLS_A_ROUND === 0) samples.push((await Promise.all([once(loop, "message"), loop.send("")]))[0][0]);
    return turn;
  });
  const { start, model } = await createRepository({ "loop.config.ts": loopConfig({}) }, { build });
  const args = ["--expose-gc", "--import", PROBE, cliPath, "run", "--task", "Create module item1"];
  const loop = start(process.execPath, args, { ipc: true, all: true, timeout: 1_800_000 });
  const { exitCode, all } = await loop;
  await model.close();
  if (exitCode !== 0 || samples.length <= ROUNDS) throw new Error(`The session was cut short:\n${all.slice(-2000)}`);
  const costs = samples.slice(1).map(({ before }, at) => (before - samples[at].after) / CALLS_A_ROUND);
  const step = Math.ceil(ROUNDS / 5);
  for (let round = step; round <= ROUNDS; round += step) {
    const ms = median(costs.slice(round - step, round));
    const figure = `${ms.toFixed(0)} ms, ${(samples[round].heap / 1e6).toFixed(1)} MB`;
    row(`CPU a call and heap, at call ${round * CALLS_A_ROUND}`, figure, "no growth");
  }
}

/** The heap of a `--schedule` process that runs each second, with a flag and a date to check. */
async function manyScheduledRuns() {
  const entry = (trigger) =>
    `## 2026-11-02 — Wait for ${trigger}\n\n- Context: not yet\n- Actor: owner\n- Action: waited\n- Re-automatable: yes — ${trigger}\n`;
  const { start, model } = await createRepository({
    "loop.config.ts": loopConfig({}),
    "docs/human-intervention.md": ["flag: ready", "date: 3000-01-01"].map(entry).join("\n"),
    "flags.json": '{ "ready": false }',
  });
  const args = ["--expose-gc", "--import", PROBE, cliPath, "run", "--json", "--schedule", "* * * * * *"];
  const loop = start(process.execPath, args, { ipc: true, timeout: 1_800_000 });
  let runs = 0;
  for await (const line of loop) {
    if (!line.includes('"iterations"') || ++runs % Math.ceil(RUNS / 6) !== 0) continue;
    const [[{ heap }]] = await Promise.all([once(loop, "message"), loop.send("")]);
    row(`Heap of --schedule, at run ${runs}`, `${(heap / 1e6).toFixed(2)} MB`, "no growth");
    if (runs >= RUNS) loop.kill();
  }
  const { stderr } = await loop;
  await model.close();
  if (runs < RUNS) throw new Error(`The schedule was cut short:\n${stderr.slice(-2000)}`);
}
