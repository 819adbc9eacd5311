import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { UserError } from "../../lib/text/errors.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import {
  filterOptions,
  formatSettings,
  readCheckoutSettings,
  type CheckoutSettings,
  type GitSetting,
} from "./checkout-settings.ts";
import { fillPointers, lfsSettings, POINTERS_ONLY } from "./lfs-checkout.ts";
import { objectExists } from "./objects.ts";
import { refFiles, type Mainline } from "./ref-files.ts";
import { findRepository, type Repository } from "./repository.ts";
import { git, gitList, tryGit } from "./run.ts";

/** A folder that is to hold a repository's files as the user's checkout would. */
export interface Checkout {
  dir: string;
  repo: Repository;
  settings: CheckoutSettings;
}

/** The index must stand alone, since it is copied. Modes and symlinks are real, as the snapshot expects. */
const PLAIN_INDEX: GitSetting[] = [
  ["core.splitIndex", "false"],
  ["core.untrackedCache", "false"],
  ["core.ignoreStat", "false"],
  ["index.sparse", "false"],
  ["core.fileMode", "true"],
  ["core.symlinks", "true"],
];

/** The git directory is written anew, so nothing that an agent or a crash left in it lasts: config, hooks, refs, locks. */
export async function writeGitDir(checkout: Checkout, commit: string, mainline?: Mainline): Promise<void> {
  const { dir, repo, settings } = checkout;
  const sha256 = commit.length > 40;
  const config: GitSetting[] = [
    ["core.repositoryformatversion", sha256 ? "1" : "0"],
    ...(sha256 ? [["extensions.objectformat", "sha256"] satisfies GitSetting] : []),
    ["core.bare", "false"],
    ...PLAIN_INDEX,
    ...settings.config,
    ...lfsSettings(settings),
    ...(settings.partial ? promisor(repo) : []),
  ];
  const files = {
    ...settings.files,
    ...(await refFiles(repo.root, commit, mainline)),
    ...(repo.shallow && { shallow: fs.readFileSync(join(repo.gitDir, "shallow"), "utf8") }),
    "objects/info/alternates": `${join(repo.gitDir, "objects")}\n`,
    config: formatSettings(config),
  };
  const gitDir = join(dir, ".git");
  fs.rmSync(gitDir, { recursive: true, force: true });
  fs.mkdirSync(join(gitDir, "refs/heads"), { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(gitDir, name)), { recursive: true });
    fs.writeFileSync(join(gitDir, name), content);
  }
}

/** History that a partial clone lacks is asked of the user's repository, which fetches it with their login. */
function promisor({ gitDir }: Repository): GitSetting[] {
  const serve =
    "GIT_NO_LAZY_FETCH=0 git -c uploadpack.allowFilter=true -c uploadpack.allowAnySHA1InWant=true upload-pack";
  return [
    ["remote.loop-objects.url", gitDir],
    ["remote.loop-objects.pushurl", "/dev/null"],
    ["remote.loop-objects.promisor", "true"],
    ["remote.loop-objects.uploadpack", serve],
  ];
}

/** The user's own git directory does the writing, so a partial clone fetches what it lacks in one go, and keeps it. */
export async function writeFiles({ dir, repo, settings }: Checkout, commit: string): Promise<void> {
  const options = [...PLAIN_INDEX.flatMap((setting) => ["-c", setting.join("=")]), ...filterOptions(settings)];
  const env = { GIT_DIR: repo.ownGitDir, GIT_WORK_TREE: dir, GIT_INDEX_FILE: join(dir, ".git/index") };
  const { ok, stderr } = await tryGit(
    dir,
    [...options, "read-tree", "--reset", "-u", "--no-recurse-submodules", commit],
    { env: { ...env, ...POINTERS_ONLY } },
  );
  if (!ok) {
    throw new UserError(
      `git cannot check out ${commit.slice(0, 10)} in a clone: ${clip(oneLine(hideCredentials(stderr)), 600)}`,
      `Make \`git checkout\` of that commit work in ${repo.root} without a prompt: its filters must run, and a partial clone must reach its remote.`,
    );
  }
  await fillPointers(dir, repo, settings);
}

/** Writes those of `paths` that a sparse checkout leaves out. */
export async function widenSparseCheckout({ dir, repo, settings }: Checkout, paths: string[]): Promise<void> {
  const wanted = new Set(paths);
  const absent = (await gitList(dir, ["ls-files", "-z", "-t"]))
    .filter((row) => row.startsWith("S") && wanted.has(row.slice(2)))
    .map((row) => row.slice(2));
  if (absent.length === 0) return;
  const options = { input: absent.join("\0"), env: POINTERS_ONLY };
  await git(dir, ["update-index", "--no-skip-worktree", "-z", "--stdin"], options);
  await git(dir, ["checkout-index", "-f", "-u", "-z", "--stdin"], options);
  await fillPointers(dir, repo, settings);
}

/** Submodules come from the user's checkout, so they need no network and no login. */
export async function checkOutSubmodules(dir: string, source: string): Promise<void> {
  if (![dir, source].some((folder) => fs.existsSync(join(folder, ".gitmodules")))) return;
  for (const row of await gitList(dir, ["ls-files", "-z", "-t", "--stage"])) {
    const [, commit, path] = /^H 160000 (\w+) \d\t(.*)$/s.exec(row) ?? [];
    if (!commit || !path) continue;
    const target = join(dir, path);
    const origin = join(source, path);
    fs.rmSync(target, { recursive: true, force: true });
    fs.mkdirSync(target, { recursive: true });
    // One that the user has not initialised stays empty, as it is for them.
    if (!fs.existsSync(join(origin, ".git"))) continue;
    if (!(await objectExists(origin, `${commit}^{commit}`))) {
      throw new UserError(
        `The submodule ${path} lacks commit ${commit.slice(0, 10)}.`,
        `Fetch it: git -C ${JSON.stringify(origin)} fetch`,
      );
    }
    const repo = await findRepository(origin);
    const checkout = { dir: target, repo, settings: await readCheckoutSettings(repo) };
    await writeGitDir(checkout, commit);
    await writeFiles(checkout, commit);
    await checkOutSubmodules(target, origin);
  }
}
