import type { Gate } from "../config/schema.ts";
import { cloneAt } from "../git/clone.ts";
import { buildTree, commitTree } from "../git/commit.ts";
import { git, gitList, treeOf } from "../git/git.ts";
import type { GateResult } from "../journal/events.ts";
import { UserError } from "../system/errors.ts";
import { couldNotStart } from "../system/shell.ts";
import { indent } from "../system/text.ts";
import { prepareClone, requireClone, SETUP_REMEDY, withSealedClone } from "./prepare.ts";
import { runGate, runGates, type Runner } from "./run.ts";

export interface Baseline {
  red: GateResult[];
  /** Files that the gates leave behind and git does not ignore. They are never committed. */
  litter: string[];
}

/** Runs the gates before any work. A gate that is red for want of something in the clone is the user's to mend. */
export function takeBaseline(runner: Runner, tip: string, slot: number): Promise<Baseline> {
  const { project } = runner;
  const clone = cloneAt(project, slot, "check");
  return withSealedClone(clone, async () => {
    await requireClone(runner, clone, tip);
    const red = await runGates(project.config.gates, (gate) => runGate(runner, gate, clone.dir, "baseline"));
    const litter = await gitList(clone.dir, ["ls-files", "-z", "--others", "--exclude-standard"]);
    for (const gate of project.config.gates) {
      const result = red.find((found) => found.gate === gate.name);
      if (!result) continue;
      const fault = couldNotStart(result)
        ? "cannot start"
        : (await redOnlyInClone(runner, gate, tip, slot)) && "passes in your checkout but fails";
      if (fault)
        throw new UserError(
          `The gate "${gate.name}" (${gate.run}) ${fault} in a clean clone:\n${indent(result.output)}`,
          SETUP_REMEDY,
        );
    }
    return { red, litter };
  });
}

async function redOnlyInClone(runner: Runner, gate: Gate, tip: string, slot: number): Promise<boolean> {
  const { project } = runner;
  const { root } = project;
  if (!(await runGate(runner, gate, root, "your checkout")).passed) return false;
  // The checkout may be green because it holds other code: another branch, or a fix not yet committed.
  const tree = await buildTree(project, "HEAD", (index) => git(root, ["add", "--update"], index));
  if (tree === (await treeOf(root, tip))) return true;
  const clone = cloneAt(project, slot, "check");
  if (await prepareClone(runner, clone, await commitTree(root, tree, [tip], "The checkout's tracked files\n")))
    return false;
  return !(await runGate(runner, gate, clone.dir, "your changes")).passed;
}
