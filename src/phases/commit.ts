import { commitTree, dropKeptBranch, setBranch } from "../git/commit.ts";
import { treeOf } from "../git/git.ts";
import type { NotWork } from "../clones/not-work.ts";
import { storeFinished, storeUnfinished } from "../clones/salvage.ts";
import { closingLines } from "../github/keywords.ts";
import type { Work } from "../journal/events.ts";
import { clip } from "../text/text.ts";
import { Ended, type Iteration } from "../session/context.ts";
import { paragraphs } from "./prompt-parts.ts";
import { inertLine } from "../project/commit-text.ts";

export type Committer = Pick<Iteration, "project" | "emit" | "id" | "task" | "base" | "clones" | "litter" | "work">;

/** Makes the agent's files one commit. A build that changed nothing fails. */
export async function commit(it: Iteration): Promise<Work> {
  if (it.work?.complete) return it.work;
  it.emit({ type: "phase.started", phase: "commit" });
  const work = await keepEdits(it, true);
  if (!work) throw new Ended({ outcome: "failed", reason: "the build made no change" });
  return work;
}

export function notWork({ project, litter }: Committer): NotWork {
  return { brought: project.config.copy, litter };
}

/** Commits what is in the work clone, if anything is. Finished work that cannot be stored ends the iteration. */
export async function keepEdits(it: Committer, complete: boolean): Promise<Work | undefined> {
  const { clones, base } = it;
  const stored = await (complete
    ? storeFinished(clones.work, notWork(it))
    : storeUnfinished(clones.work, notWork(it), base));
  if (stored.kind === "stored")
    return stored.tree === (await treeOf(it.project.root, base))
      ? undefined
      : keepTree(it, stored.tree, base, complete);
  if (stored.kind === "set aside") it.emit({ type: "notice", level: "warning", text: stored.reason });
  if (complete) throw new Ended({ outcome: "failed", reason: stored.reason });
  return undefined;
}

/** Every commit goes on a `loop/…` branch at once, and stays there until it lands. */
export async function keepTree(it: Committer, tree: string, base: string, complete: boolean): Promise<Work> {
  const { root } = it.project;
  const branch = `loop/kept/${it.id}`;
  const work = { commit: await commitTree(root, tree, [base], commitMessage(it)), base, branch, complete };
  await setBranch(root, branch, work.commit);
  it.emit({ type: "committed", iteration: it.id, work });
  if (it.work && it.work.branch !== branch) await dropKeptBranch(root, it.work);
  return (it.work = work);
}

function commitMessage({ project, task, id }: Committer): string {
  const steps = project.journal.state().tasks[task.key]?.plan?.steps ?? [];
  const trailers = [
    `Loop-Task: ${task.id}`,
    `Loop-Iteration: ${id}`,
    ...(task.reopens ?? []).map((token) => `Loop-${token.startsWith("#") ? "Issue" : "Entry"}: ${token}`),
  ];
  const body = steps.map((step) => `- ${clip(inertLine(step), 300)}`);
  return `${paragraphs(inertLine(task.title), body.join("\n"), closingLines(task.reopens).join("\n"), trailers.join("\n"))}\n`;
}
