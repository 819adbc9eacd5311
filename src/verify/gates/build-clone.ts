import { join, resolve } from "node:path";
import type { Clone } from "../../adapters/clones/clone.ts";
import { hasAgentsEdits } from "../../adapters/git/agents-repository.ts";
import { statIn, toRaw, toText } from "../../adapters/git/raw-paths.ts";
import { pathsInTree, submodulesInTree } from "../../adapters/git/trees.ts";
import { ignoredWork } from "../../adapters/clones/ignored-files.ts";
import {
  isAlwaysExcluded,
  isGateArtifact,
  uncommittablePaths,
  type ExcludedPaths,
} from "../../adapters/clones/excluded-paths.ts";
import { stashedWork } from "../../adapters/clones/stashed-work.ts";
import { storeWorkingTree, type WorkingTree } from "../../adapters/clones/working-tree.ts";
import { realPath, within } from "../../lib/files/files.ts";
import { firstTime } from "../../lib/text/groups.ts";
import { namePaths } from "./gate-writes.ts";

/** The agent's clone during one build session. */
export interface BuildClone {
  snapshot: () => Promise<WorkingTree>;
  /** Notes a file that the agent wrote with an editing tool. Unlike a command's output, such a file is surely meant for the commit. */
  recordWrite: (file: string) => void;
  /** Tells the agent what the commit would lack. Each thing is told once. `gateOutput` is what the gates leave on this change. */
  describeLeftOut: (snapshot: WorkingTree, gateOutput?: string[]) => Promise<string | undefined>;
}

export function openBuildClone(clone: Clone, excluded: ExcludedPaths, base: string): BuildClone {
  const reported = new Set<string>();
  const written = new Set<string>();

  const noticeFor = (names: string[], advice: string): string[] => {
    const unreported = names.filter((name) => firstTime(reported, name));
    return unreported.length > 0 ? [`- ${namePaths(unreported)}: ${advice}`] : [];
  };

  return {
    snapshot: () => storeWorkingTree(clone, excluded),
    recordWrite(file) {
      const path = within(realPath(clone.dir), realPath(resolve(clone.dir, file)));
      if (path) written.add(path);
    },
    async describeLeftOut({ tree, unstorable, withheld }, gateOutput = []) {
      const withGateOutput = { ...excluded, gateArtifacts: [...excluded.gateArtifacts, ...gateOutput] };
      const [ignored, lost, stashed, submodules] = await Promise.all([
        ignoredWork(clone, withGateOutput, tree),
        lostEdits(clone, excluded, tree, [...written]),
        stashedWork(clone, excluded, base, tree),
        editedSubmodules(clone, tree),
      ]);
      const lines = [
        ...noticeFor(stashed, "changes that are not in the folder. Bring back what belongs to the task."),
        ...noticeFor(ignored.map(toText), "ignored by git. Add what belongs to the task with `git add -f`."),
        ...noticeFor(
          withheld.filter((path) => !isAlwaysExcluded(path)).map(toText),
          "the user's own, or made by `setup`. Never committed, even when staged.",
        ),
        ...noticeFor(
          lost.uncommittable,
          "the user's own, a dependency, or made by `setup`. Your edit is not committed, and the check runs without it.",
        ),
        ...noticeFor(
          lost.gateArtifacts,
          "the gates write this too. If it belongs to the task, add it with `git add -f`.",
        ),
        ...noticeFor(unstorable.map(toText), "git cannot store a file of this kind or name."),
        ...noticeFor(submodules, "a submodule. Edits inside it belong to another repository."),
      ];
      if (lines.length === 0) return undefined;
      return `The commit will leave these out:\n${lines.join("\n")}\nIf that is right, just stop again.`;
    },
  };
}

/** Of the files that the agent wrote, those that `tree` lacks because they are excluded or count as gate artifacts. */
async function lostEdits(
  clone: Clone,
  excluded: ExcludedPaths,
  tree: string,
  written: string[],
): Promise<{ uncommittable: string[]; gateArtifacts: string[] }> {
  const isUncommittable = uncommittablePaths(clone, excluded);
  const isArtifact = isGateArtifact(excluded.gateArtifacts);
  const suspects = written.filter((path) => isUncommittable(toRaw(path)) || isArtifact(toRaw(path)));
  const inTree = new Set(suspects.length > 0 ? await pathsInTree(clone.repo.root, tree) : []);
  const lost = suspects.filter((path) => !inTree.has(path));
  return {
    uncommittable: lost.filter((path) => isUncommittable(toRaw(path)) && statIn(clone.dir, toRaw(path))),
    gateArtifacts: lost.filter((path) => !isUncommittable(toRaw(path))),
  };
}

async function editedSubmodules({ dir, repo }: Clone, tree: string): Promise<string[]> {
  if (!statIn(dir, ".gitmodules")) return [];
  const edited: string[] = [];
  for (const path of await submodulesInTree(repo.root, tree)) {
    if (await hasAgentsEdits(join(dir, path))) edited.push(path);
  }
  return edited;
}
