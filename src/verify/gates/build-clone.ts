import { join, resolve } from "node:path";
import type { Clone } from "../../adapters/clones/clone.ts";
import { hasAgentsEdits } from "../../adapters/git/agents-repository.ts";
import { statIn, toRaw, toText } from "../../adapters/git/raw-paths.ts";
import { pathsInTree, submodulesInTree } from "../../adapters/git/trees.ts";
import { beginGates, endGates, removeGateArtifacts, undoGateWrites } from "../../adapters/clones/gate-artifacts.ts";
import { ignoredSince, ignoredWork } from "../../adapters/clones/ignored-files.ts";
import {
  isAlwaysExcluded,
  isGateArtifact,
  neverLands,
  type ExcludedPaths,
} from "../../adapters/clones/excluded-paths.ts";
import { stashedWork } from "../../adapters/clones/stashed-work.ts";
import { storeWorkingTree, type WorkingTree } from "../../adapters/clones/working-tree.ts";
import { realPath, within } from "../../lib/files/files.ts";
import { firstTime } from "../../lib/text/groups.ts";
import { clip, codeSpan, oneLine } from "../../lib/text/text.ts";

/** The agent's clone during one build session. */
export interface BuildClone {
  snapshot: () => Promise<WorkingTree>;
  /** Runs gates on the folder, whose files are `tree`, and undoes what they write. `undone` says if they wrote any. */
  runGates: <T>(tree: string, signal: AbortSignal, run: () => Promise<T>) => Promise<{ result: T; undone: boolean }>;
  /** Notes a file that the agent wrote with an editing tool. Unlike what its commands write, that is surely meant. */
  wrote: (file: string) => void;
  /** Tells the agent what the commit would lack. Each thing is told once. */
  leftOut: (taken: WorkingTree) => Promise<string | undefined>;
}

const MAX_NAMED = 10;

export function openBuildClone(clone: Clone, notWork: ExcludedPaths, base: string): BuildClone {
  const told = new Set<string>();
  const written = new Set<string>();
  const gatesIgnored = new Set<string>();
  /** Those of `gatesIgnored` that were not there before the gates. */
  const gatesMade = new Set<string>();
  /** On these trees a gate that passed is not run again, and a later one may need what it wrote. */
  const gated = new Set<string>();

  const line = (names: string[], advice: string): string[] => {
    const fresh = names.filter((name) => firstTime(told, name));
    const named = fresh.slice(0, MAX_NAMED).map((name) => codeSpan(clip(oneLine(name), 150)));
    const more = fresh.length > MAX_NAMED ? ` and ${fresh.length - MAX_NAMED} more` : "";
    return fresh.length > 0 ? [`- ${named.join(", ")}${more}: ${advice}`] : [];
  };

  return {
    snapshot: () => storeWorkingTree(clone, notWork),
    async runGates(tree, signal, run) {
      signal.throwIfAborted();
      if (firstTime(gated, tree))
        await removeGateArtifacts(clone, { ...notWork, gateArtifacts: [...notWork.gateArtifacts, ...gatesMade] }, tree);
      const sinceMs = beginGates(clone, tree);
      try {
        const result = await run();
        signal.throwIfAborted();
        for (const path of await ignoredSince(clone, notWork, sinceMs)) {
          gatesIgnored.add(path);
          if ((statIn(clone.dir, toRaw(path.replace(/\/$/, "")))?.birthtimeMs ?? 0) >= sinceMs) gatesMade.add(path);
        }
        const undone = await undoGateWrites(clone, notWork, tree, sinceMs);
        if (undone) gated.clear();
        return { result, undone };
      } finally {
        // Once the session is over the agent edits no more, and the noted tree is its work.
        if (!signal.aborted) endGates(clone);
      }
    },
    wrote(file) {
      const path = within(realPath(clone.dir), realPath(resolve(clone.dir, file)));
      if (path) written.add(path);
    },
    async leftOut({ tree, unstorable, withheld }) {
      const litter = [...notWork.gateArtifacts, ...gatesIgnored];
      const [ignored, lost, shelved, submodules] = await Promise.all([
        ignoredWork(clone, { ...notWork, gateArtifacts: litter }, tree),
        lostEdits(clone, { ...notWork, gateArtifacts: litter }, tree, [...written]),
        stashedWork(clone, notWork, base, tree),
        editedSubmodules(clone, tree),
      ]);
      const lines = [
        ...line(shelved, "changes that are not in the folder. Bring back what belongs to the task."),
        ...line(ignored.map(toText), "ignored by git. Add what belongs to the task with `git add -f`."),
        ...line(
          withheld.filter((path) => !isAlwaysExcluded(path)).map(toText),
          "the user's own, or made by `setup`. Never committed, even when staged.",
        ),
        ...line(
          lost.barred,
          "the user's own, a dependency, or made by `setup`. Your edit is not committed, and the check runs without it.",
        ),
        ...line(
          lost.litter,
          "the gates write this too, so your edit may be gone. If it belongs to the task, write it again and add it with `git add -f`.",
        ),
        ...line(unstorable.map(toText), "git cannot store a file of this kind or name."),
        ...line(submodules, "a submodule. Edits inside it belong to another repository."),
      ];
      if (lines.length === 0) return undefined;
      return `The commit will leave these out:\n${lines.join("\n")}\nIf that is right, just stop again.`;
    },
  };
}

/** Of the files that the agent wrote, those that `tree` lacks because they are taken for someone else's. */
async function lostEdits(
  clone: Clone,
  notWork: ExcludedPaths,
  tree: string,
  written: string[],
): Promise<{ barred: string[]; litter: string[] }> {
  const [isBarred, isGates] = [neverLands(clone, notWork), isGateArtifact(notWork.gateArtifacts)];
  const suspects = written.filter((path) => isBarred(toRaw(path)) || isGates(toRaw(path)));
  const held = new Set(suspects.length > 0 ? await pathsInTree(clone.repo.root, tree) : []);
  const lost = suspects.filter((path) => !held.has(path));
  return {
    barred: lost.filter((path) => isBarred(toRaw(path)) && statIn(clone.dir, toRaw(path))),
    litter: lost.filter((path) => !isBarred(toRaw(path))),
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
