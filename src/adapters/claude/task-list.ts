import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { Environment } from "../../lib/process/environment.ts";

export const TASK_LIST_VARIABLE = "CLAUDE_CODE_TASK_LIST_ID";

/**
 * Puts one task, with the id 1, on the task list that `env` names, so that no turn is spent on creating it.
 * Gives the function that removes the list.
 */
export function seedTaskList(env: Environment, subject: string): () => void {
  const home = env.CLAUDE_CONFIG_DIR ?? join(env.HOME ?? homedir(), ".claude");
  const folder = join(home, "tasks", env[TASK_LIST_VARIABLE] ?? "loop");
  const task = { id: "1", subject, description: subject, status: "in_progress", blocks: [], blockedBy: [] };
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "1.json"), JSON.stringify(task));
  return () => rmSync(folder, { recursive: true, force: true });
}
