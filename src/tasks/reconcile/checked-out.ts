import { whereCheckedOut } from "../../adapters/git/checked-out.ts";
import { shellQuote } from "../../lib/text/text.ts";
import type { Project } from "../../project/project.ts";
import { untilOwner, type Obstacle } from "../state/obstacle.ts";

/** Why loop cannot put work on a branch just now, if a person has it checked out. */
export async function untilFree({ root }: Project, branch: string): Promise<Obstacle | undefined> {
  const use = await whereCheckedOut(root, branch);
  if (!use) return undefined;
  const command = `git -C ${shellQuote(use.worktree)} ${use.isRebasing ? "rebase --continue" : "switch --detach"}`;
  return untilOwner(`${branch} is checked out, and the work goes on once it is free: ${command}`, command);
}
