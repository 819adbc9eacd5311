import { groupOf, stopAll } from "../../lib/process/descendants.ts";
import { sessionProcesses } from "../guards/session-processes.ts";

/** What the agent's commands have left running, such as a dev server. */
export interface BackgroundProcesses {
  beforeCommand: () => void;
  afterCommand: () => void;
  /** Ends them. True if there were any. */
  stop: () => Promise<boolean>;
}

/** Each command has its own process group. So a group that is new after a command is that command's, and no MCP server's. */
export function watchBackgroundProcesses(dir: string): BackgroundProcesses {
  const groups = new Set<number>();
  let before = new Set<number>();
  const leftRunning = (): number[] => sessionProcesses(dir).filter((pid) => groups.has(groupOf(pid)));
  return {
    beforeCommand() {
      before = new Set(sessionProcesses(dir).map(groupOf));
    },
    afterCommand() {
      for (const group of sessionProcesses(dir).map(groupOf)) if (!before.has(group)) groups.add(group);
    },
    async stop() {
      if (groups.size === 0) return false;
      const wereAny = leftRunning().length > 0;
      await stopAll(leftRunning);
      groups.clear();
      return wereAny;
    },
  };
}
