// `npm run bench`, or only some parts: `npm run bench -- idle`.
import { cpus } from "node:os";
import { gates } from "./gates.js";
import { idle } from "./idle.js";
import { peers } from "./peers.js";
import { session } from "./session.js";
import { row } from "./setup.js";
import { workers } from "./workers.js";

const PARTS = { peers, gates, idle, session, workers };
const args = process.argv.slice(2);

if (args[0] === "replay") await (await import("./replay.js")).replay(args.slice(1));
else {
  console.log(
    `The real Claude Code with a scripted model. ${cpus().length} × ${cpus()[0].model}, Node ${process.version}.\n`,
  );
  row("MEASURE", "RESULT", "TARGET");
  for (const name of args.length > 0 ? args : Object.keys(PARTS)) {
    if (!PARTS[name]) throw new Error(`The parts are ${Object.keys(PARTS).join(", ")} and replay.`);
    await PARTS[name]();
  }
}
