import { once } from "node:events";
import { CALLS_A_ROUND, cliPath, longSession, loopConfig, row, stage } from "./stage.js";

const ROUNDS = Math.ceil(Number(process.env.CALLS ?? 500) / CALLS_A_ROUND);
/** Answers each message with the CPU time before and after a collection, and the heap that is left. */
const PROBE = `data:text/javascript,
  const cpu = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
  process.on("message", () => process.send({ before: cpu(), freed: gc(), after: cpu(), heap: process.memoryUsage().heapUsed }));
  process.channel.unref();`;

/** loop's own CPU time and heap, over the second round of a long build and over the last. */
export async function session() {
  const samples = [];
  const turns = [...longSession(ROUNDS), { text: "Done.", inputTokens: 100 }];
  const build = turns.map((turn, at) => async () => {
    // Each request holds the whole conversation.
    model.requests.length = 0;
    if (at % CALLS_A_ROUND === 0) samples.push((await Promise.all([once(loop, "message"), loop.send("")]))[0][0]);
    return turn;
  });
  const { start, model } = await stage({ "loop.config.ts": loopConfig({}) }, { build });
  const args = ["--expose-gc", "--import", PROBE, cliPath, "run", "--task", "Add the rates"];
  const loop = start(process.execPath, args, { ipc: true, all: true, timeout: 1_800_000 });
  const { exitCode, all } = await loop;
  await model.close();
  if (exitCode !== 0 || samples.length <= ROUNDS) throw new Error(`The session was cut short:\n${all.slice(-2000)}`);
  for (const round of [2, ROUNDS]) {
    const ms = (samples[round].before - samples[round - 1].after) / CALLS_A_ROUND;
    const figure = `${ms.toFixed(0)} ms, ${(samples[round].heap / 1e6).toFixed(1)} MB`;
    row(`CPU a call and heap, at call ${round * CALLS_A_ROUND}`, figure, "no growth");
  }
}
