import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { bash, say } from "../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, world } from "./world.ts";

export const WRITE_FILE = bash("echo x > src/x.txt");
export const TWO_TASKS = { [BACKLOG]: backlog("One", "Two") };
export const ONE_ATTEMPT = { limits: { attempts: 1 } };
export const HOUR = 3600_000;
export const LOCAL_SETTINGS = ".claude/settings.local.json";
export const MCP_SERVER = join(import.meta.dirname, "mcp-server.js");

/** A turn that the model never answers. */
export const never = () => new Promise(() => {});

/** Makes a turn cost about $2 with the default model. As much input would have the conversation compacted. */
export const costly = (reply) => ({ ...reply, inputTokens: 1, outputTokens: 100_000 });

export const runOneIteration = (w) => w.run("--task", "One", "--iterations", "1");

/** Writes files without committing them. Anything but a string is written as JSON. */
export function writeAll(w, files) {
  for (const [path, content] of Object.entries(files))
    w.write(path, typeof content === "string" ? content : JSON.stringify(content));
}

/** Lets the recorded pause run out. */
export function endPause(w) {
  const last = w.events("paused").at(-1);
  const expired = { ...last, pause: { ...last.pause, until: 1 } };
  appendFileSync(`${w.root}/.git/loop/journal.jsonl`, `${JSON.stringify(expired)}\n`);
}

/** The headers in which the API reports a subscription's usage. */
export const usageHeaders = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [`anthropic-ratelimit-unified-${name}`, String(value)]),
  );

/** In epoch seconds, as those headers give a time. */
export const inHours = (hours) => Math.floor((Date.now() + hours * HOUR) / 1000);

export const OVERAGE = { status: "rejected", reset: inHours(2), "overage-status": "allowed", "overage-in-use": true };

/** A world paid for by a subscription, which reports `usage` from the build's second turn on. */
export async function subscriber(limits, usage) {
  const w = await world({ config: { limits: { attempts: 1, ...limits } }, files: TWO_TASKS });
  Object.assign(w.env, { ANTHROPIC_API_KEY: undefined, CLAUDE_CODE_OAUTH_TOKEN: "scripted-subscription" });
  const turns = [bash("echo x >> src/x.txt"), bash("echo y >> src/y.txt; sleep 2"), bash("true"), say("Done.")];
  w.agent.build = turns.map((turn, at) => (at === 0 ? turn : { ...turn, headers: usageHeaders(usage) }));
  return w;
}
