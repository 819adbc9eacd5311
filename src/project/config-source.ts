import { join } from "node:path";
import { loadConfig, type LoadedConfig } from "../model/config/load.ts";
import {
  collectModules,
  readFromDisk,
  statedValue,
  type ConfigModules,
  type ReadFirst,
} from "../model/config/modules.ts";
import { CONFIG_FILE } from "../model/config/paths.ts";
import { within } from "../lib/files/files.ts";
import { mergeBase } from "../adapters/git/history.ts";
import { fileAt, readBlobs, readObjects } from "../adapters/git/objects.ts";
import { branchTip, isOnBranch, listBranches, resolveRef } from "../adapters/git/refs.ts";
import { defaultBranch, type Repository } from "../adapters/git/repository.ts";
import { UserError } from "../lib/text/errors.ts";

export interface ConfigSource {
  from: "checkout" | "branch" | "none";
  /** The config's text, then that of each file that it imports. */
  text: string;
  modules: ConfigModules;
  /** With `from: "branch"`, the branch that it was read from. */
  branch?: string;
}

export interface ChosenConfig extends LoadedConfig {
  configSource: ConfigSource;
  /** Where work lands. */
  branch: string;
}

export async function checkoutSource({ root }: Repository): Promise<ConfigSource> {
  const modules = await collectModules(root, readFromDisk);
  return modules ? { from: "checkout", text: textOf(modules), modules } : { from: "none", text: "", modules: {} };
}

/** The config that applies to a branch: as saved in a checkout of it, else as committed. Undefined if it has none. */
export async function sourceFor(repo: Repository, branch: string): Promise<ConfigSource | undefined> {
  if (await isOnBranch(repo.root, branch)) return checkoutSource(repo);
  return committedSource(repo, await branchTip(repo.root, branch), branch);
}

/** The config of the remote's branch, if it has changed since the local one last followed. */
export async function newerSource(repo: Repository, branch: string, remote: string): Promise<ConfigSource | undefined> {
  const ref = `refs/remotes/${remote}/${branch}`;
  const tip = await resolveRef(repo.root, ref);
  const fork = tip && (await mergeBase(repo.root, `refs/heads/${branch}`, tip));
  if (fork === tip) return undefined;
  const [atFork, atTip] = await Promise.all(
    [fork, tip].map((commit) => committedSource(repo, commit, `${remote}/${branch}`)),
  );
  return atTip?.text === atFork?.text ? undefined : atTip;
}

export async function committedSource(
  { root }: Repository,
  commit: string | undefined,
  branch: string,
): Promise<ConfigSource | undefined> {
  const modules = commit && (await collectModules(root, readCommitted(root, commit)));
  return modules ? { from: "branch", text: textOf(modules), modules, branch } : undefined;
}

export async function loadSource({ root, stateDir }: Repository, source: ConfigSource): Promise<LoadedConfig> {
  return loadConfig(root, stateDir, source.modules, source.branch ? `${CONFIG_FILE} on ${source.branch}` : CONFIG_FILE);
}

/** The checkout's config, whichever branch it is of. */
export async function checkoutConfig(repo: Repository): Promise<ChosenConfig> {
  const configSource = await checkoutSource(repo);
  const loaded = await loadSource(repo, configSource);
  const branch = loaded.config.branch ?? (await defaultBranch(repo.root, loaded.config.remote));
  return { ...loaded, configSource, branch };
}

/**
 * The config in force. The checkout's serves to find `branch`, and the one there takes over. That one may name
 * another branch in turn, as when the checkout is older than a move from `main` to `develop`.
 */
export async function chooseConfig(repo: Repository): Promise<ChosenConfig> {
  const own = await checkoutConfig(repo).catch((error: unknown) => {
    if (error instanceof UserError) return error;
    throw error;
  });
  const usable = own instanceof UserError || own.configSource.from === "none" ? undefined : own;
  const load = (source: ConfigSource): LoadedConfig | Promise<LoadedConfig> =>
    source.text === usable?.configSource.text ? usable : loadSource(repo, source);

  const visited: ChosenConfig[] = [];
  for (let branch = await firstBranch(repo, usable); ;) {
    const configSource = await sourceFor(repo, branch);
    if (!configSource) {
      const lastConfig = visited.at(-1) ?? own;
      if (lastConfig instanceof UserError) throw lastConfig;
      return visited.length > 0 ? { ...lastConfig, branch } : lastConfig;
    }
    const chosen = { ...(await load(configSource)), configSource, branch };
    visited.push(chosen);
    const named = chosen.config.branch ?? branch;
    const alreadyVisited = visited.find((earlier) => earlier.branch === named);
    if (alreadyVisited) return alreadyVisited;
    branch = named;
  }
}

/** Where to look first. A checkout may have no config, a broken one, or one that names a branch since renamed. */
async function firstBranch(repo: Repository, own: ChosenConfig | undefined): Promise<string> {
  const { root } = repo;
  const named = own?.branch ?? statedValue((await checkoutSource(repo)).text, "branch");
  const branches = await listBranches(root);
  if (named !== undefined && branches.includes(named)) return named;
  const usual = await defaultBranch(root, own?.config.remote ?? "origin");
  if (own) return usual;
  const configs = await readBlobs(
    root,
    branches.map((branch) => `refs/heads/${branch}:${CONFIG_FILE}`),
  );
  if (configs[branches.indexOf(usual)]) return usual;
  const [only, ...others] = branches.filter(
    (branch, at) => statedValue(String(configs[at] ?? ""), "branch") === branch,
  );
  return only !== undefined && others.length === 0 ? only : usual;
}

function readCommitted(root: string, commit: string): ReadFirst {
  return async (paths) => {
    const inside = paths.flatMap((path) => within(root, path) ?? []);
    const found = await readObjects(
      root,
      "--batch-check",
      inside.map((path) => `${commit}:${path}`),
    );
    const path = inside.find((_, at) => found[at]?.type === "blob");
    if (path === undefined) return undefined;
    const [bytes] = await fileAt(root, path, [commit]);
    return bytes && { path: join(root, path), bytes };
  };
}

function textOf(modules: ConfigModules): string {
  return Object.values(modules)
    .map(({ source }) => source)
    .join("\n");
}
