import { sessionProcesses } from "./session-processes.ts";
import type { Trace } from "../../lib/process/shell-commands.ts";
import { processTargets, type Target } from "./process-targets.ts";

const ADVICE =
  "End only what you started. Keep the id (`server & echo $!`), and kill that number. " +
  "If a port is taken, use another.";

/** A session may end what it started, and nothing else. Says why a script is refused. */
export function guardProcesses(trace: Trace, dir: string): string | undefined {
  const targets = processTargets(trace);
  if (targets.length === 0) return undefined;
  const own = sessionProcesses(dir);
  const objection = targets.map((target) => objectionTo(target, own)).find(Boolean);
  return objection && `${objection} ${ADVICE}`;
}

function objectionTo(target: Target, own: number[]): string | undefined {
  if (target.kind === "unknown")
    return "That may end the user's own processes: the command does not show which it hits.";
  // What a search finds when the command runs may have been started by anyone.
  if (target.kind === "search" && target.pids.length === 0)
    return "No process of yours has that port or name now, so that could end one of the user's.";
  const foreign = target.pids.find((pid) => !own.includes(pid));
  return foreign === undefined ? undefined : `That would end process ${foreign}, which you did not start.`;
}
