import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { tryGit, type GitResult } from "../git/git.ts";
import { filterOptions, readCheckoutSettings } from "./checkout-settings.ts";
import type { Clone } from "./clone.ts";
import { rawFields, rawInput, type RawPath } from "./raw-paths.ts";

/** A throwaway index over a clone's files. It uses the repository's git directory, which the agent has not configured. */
export interface Draft {
  dir: string;
  index: string;
  /** A folder that goes with the draft. */
  scratch: string;
  attempt: (args: string[], input?: string[]) => Promise<GitResult>;
  /** Gives the fields of a command that must succeed. */
  run: (args: string[], input?: string[]) => Promise<string[]>;
}

/** A file in a tree or an index. */
export interface Version {
  mode: string;
  id: string;
}

export interface Difference {
  path: RawPath;
  before?: Version;
  after?: Version;
}

export const SUBMODULE = "160000";

/** Whatever the user's checkout can do, a clone has whole trees, modes and symlinks. */
const SETTINGS = [
  ...["sparseCheckout", "splitIndex", "untrackedCache", "ignoreStat", "safecrlf"].map((key) => `core.${key}=false`),
  ...["index.sparse=false", "core.fileMode=true", "core.symlinks=true"],
].flatMap((setting) => ["-c", setting]);

export async function withDraft<T>({ dir, repo }: Clone, use: (draft: Draft) => Promise<T>): Promise<T> {
  const scratch = join(repo.stateDir, "tmp", `draft-${randomUUID()}`);
  const index = join(scratch, "index");
  const settings = await readCheckoutSettings(repo);
  const options = [...SETTINGS, ...filterOptions(settings)];
  const env = { GIT_DIR: repo.ownGitDir, GIT_WORK_TREE: dir, GIT_INDEX_FILE: index };
  const attempt: Draft["attempt"] = (args, input) =>
    tryGit(dir, [...options, ...args], { env, input: input && rawInput(input) });
  const run: Draft["run"] = async (args, input) => {
    if (input?.length === 0) return [];
    const { ok, stdout, stderr } = await attempt(args, input);
    // Git only warns of a folder that it cannot open, and goes on without its files.
    if (!ok || /(?<!unable to access .*)Permission denied/.test(stderr))
      throw new Error(`git ${args[0]} failed in ${dir}: ${stderr.trim()}`);
    return rawFields(stdout);
  };
  mkdirSync(scratch, { recursive: true, mode: 0o700 });
  try {
    return await use({ dir, index, scratch, attempt, run });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export async function writeTree(draft: Draft): Promise<string> {
  // A partial clone lacks the objects of files that are not checked out.
  return (await draft.run(["write-tree", "--missing-ok"])).join("").trim();
}

export async function setEntries(draft: Draft, entries: [RawPath, Version][]): Promise<void> {
  const rows = entries.map(([path, { mode, id }]) => `${mode} ${id}\t${path}`);
  await draft.run(["update-index", "--add", "--replace", "-z", "--index-info"], rows);
}

export async function removeEntries(draft: Draft, paths: RawPath[]): Promise<void> {
  await draft.run(["update-index", "--force-remove", "-z", "--stdin"], paths);
}

/** Reads the fields of a diff that was given `--raw -z --no-renames`. */
export function parseDifferences(fields: string[]): Difference[] {
  const version = (mode = "", id = ""): Version | undefined => (Number(mode) === 0 ? undefined : { mode, id });
  return fields.flatMap((field, at) => {
    if (at % 2 === 1) return [];
    const [oldMode, newMode, oldId, newId] = field.slice(1).split(" ");
    return [{ path: fields[at + 1] ?? "", before: version(oldMode, oldId), after: version(newMode, newId) }];
  });
}

/** Asks a git directory that the agent has had in hand. One that is gone or broken answers nothing. */
export async function askAgentsGit(folder: string, args: string[]): Promise<Buffer> {
  const { ok, stdout } = await tryGit(folder, args, { env: { GIT_DIR: join(folder, ".git"), GIT_WORK_TREE: folder } });
  return ok ? stdout : Buffer.alloc(0);
}
