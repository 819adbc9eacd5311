import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Clone } from "./clone.ts";
import { askAgentsGit, parseDifferences, removeEntries, setEntries, withDraft, writeTree } from "./draft.ts";
import { SUBMODULE, type Difference, type Draft, type Version } from "./draft.ts";
import { git, tryGit } from "../git/git.ts";
import { isLitter, neverLands, type NotWork } from "./not-work.ts";
import { rawFields, type RawPath } from "./raw-paths.ts";

/** Work that is in the clone's git directory and not in its files. */
interface Shelf {
  name: string;
  changes: Difference[];
}

/** Names the stashes and branches that hold changes which `tree` lacks. */
export function shelvedWork(clone: Clone, notWork: NotWork, base: string, tree: string): Promise<string[]> {
  return withDraft(clone, async (draft) => {
    const shelves = await findShelves(clone, notWork, base);
    if (shelves.length === 0) return [];
    await draft.run(["read-tree", tree]);
    const files = await filesOf(draft);
    const isMissing = ({ path, after }: Difference): boolean => !isSame(files.get(path), after);
    return shelves.filter(({ changes }) => changes.some(isMissing)).map(({ name }) => name);
  });
}

/** `tree` with the shelved work merged in. What conflicts gets markers, with which it cannot land. */
export function withShelvedWork(clone: Clone, notWork: NotWork, base: string, tree: string): Promise<string> {
  return withDraft(clone, async (draft) => {
    const shelves = await findShelves(clone, notWork, base);
    if (shelves.length === 0) return tree;
    await draft.run(["read-tree", tree]);
    for (const { changes } of shelves) {
      const files = await filesOf(draft);
      const gone: RawPath[] = [];
      const entries: [RawPath, Version][] = [];
      for (const { path, before, after } of changes) {
        const ours = files.get(path);
        if (isSame(ours, after)) continue;
        if (after) entries.push(await merge(clone, draft, path, { ours, before, after }));
        else if (isSame(ours, before)) gone.push(path);
      }
      await removeEntries(draft, gone);
      await setEntries(draft, entries);
    }
    return writeTree(draft);
  });
}

/** Branches first, then stashes from the oldest: the order in which they build on each other. */
async function findShelves(clone: Clone, notWork: NotWork, base: string): Promise<Shelf[]> {
  const { dir } = clone;
  const lines = async (...args: string[]): Promise<string[]> =>
    (await askAgentsGit(dir, args)).toString().split("\n").filter(Boolean);
  const [isBarred, isGates] = [neverLands(clone, notWork), isLitter(notWork.litter)];
  const diff = async (...commits: string[]): Promise<Difference[]> => {
    const args = ["diff-tree", "-r", "--raw", "-z", "--no-renames", "--no-commit-id", "--root", ...commits];
    return parseDifferences(rawFields(await askAgentsGit(dir, args))).filter(
      ({ path, before }) => before !== undefined || !(isBarred(path) || isGates(path)),
    );
  };
  const [branches, stashes] = await Promise.all([
    lines(
      "for-each-ref",
      "--format=%(objectname) %(refname:lstrip=2)",
      "--no-merged=HEAD",
      `--contains=${base}`,
      "refs/heads",
    ),
    lines("rev-list", "--walk-reflogs", "refs/stash", "--"),
  ]);
  const shelves: Shelf[] = [];
  for (const [tip, name] of new Map(branches.map((row) => row.split(" ") as [string, string]))) {
    const [fork = base] = await lines("merge-base", "HEAD", tip);
    shelves.push({ name: `the branch ${name}`, changes: await diff(fork, tip) });
  }
  for (const [at, stash] of [...stashes.entries()].reverse()) {
    // The third parent, where there is one, holds the untracked files.
    const changes = [...(await diff(`${stash}^`, stash)), ...(await diff(`${stash}^3`))];
    shelves.push({ name: `stash@{${at}}`, changes });
  }
  return shelves;
}

async function merge(
  { dir, repo }: Clone,
  { scratch }: Draft,
  path: RawPath,
  { ours, before, after }: { ours?: Version; before?: Version; after: Version },
): Promise<[RawPath, Version]> {
  if (after.mode === SUBMODULE) return [path, after];
  const read = async (version?: Version): Promise<Buffer> => {
    if (!version) return Buffer.alloc(0);
    const { ok, stdout, stderr } = await tryGit(dir, ["cat-file", "blob", version.id]);
    if (!ok) throw new Error(`git cannot read stashed or committed work in ${dir}: ${stderr.trim()}`);
    return stdout;
  };
  const store = async (input: Buffer): Promise<Version> => ({
    mode: after.mode,
    id: await git(repo.root, ["hash-object", "-w", "--no-filters", "--stdin"], { input }),
  });
  if (!ours || isSame(ours, before)) return [path, await store(await read(after))];

  const sides = { folder: ours, base: before, shelved: after };
  const isPlain = Object.values(sides).every((side) => !side || side.mode.startsWith("100"));
  if (isPlain) {
    for (const [name, side] of Object.entries(sides)) writeFileSync(join(scratch, name), await read(side));
    const { stdout, stderr } = await tryGit(scratch, ["merge-file", "-p", ...Object.keys(sides)]);
    if (stderr === "") return [path, await store(stdout)];
  }
  // Binary files and symlinks do not merge, so both are kept.
  return [`${path}.shelved-${after.id.slice(0, 7)}`, await store(await read(after))];
}

async function filesOf(draft: Draft): Promise<Map<RawPath, Version>> {
  const rows = await draft.run(["ls-files", "-z", "--stage"]);
  return new Map(
    rows.map((row) => {
      const [mode = "", id = ""] = row.split(" ", 2);
      return [row.slice(row.indexOf("\t") + 1), { mode, id }];
    }),
  );
}

function isSame(one?: Version, other?: Version): boolean {
  return one?.id === other?.id && one?.mode === other?.mode;
}
