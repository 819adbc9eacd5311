import { askGit, git, gitList } from "./run.ts";

export function readConfig(cwd: string, key: string): Promise<string | undefined> {
  return askGit(cwd, ["config", key]);
}

export async function isConfigOn(cwd: string, key: string): Promise<boolean> {
  return (await askGit(cwd, ["config", "--type=bool", key])) === "true";
}

/** Writes to the repository's own config. */
export async function writeConfig(cwd: string, key: string, value: string): Promise<void> {
  await git(cwd, ["config", key, value]);
}

/** Gives the checked-out branch of a clone an upstream, so that `@{upstream}` and `@{push}` resolve. */
export async function setUpstream(cwd: string, remote: string, branch: string): Promise<void> {
  const own = (await git(cwd, ["symbolic-ref", "HEAD"])).slice("refs/heads/".length);
  await writeConfig(cwd, `remote.${remote}.fetch`, `+refs/heads/*:refs/remotes/${remote}/*`);
  await writeConfig(cwd, `branch.${own}.remote`, remote);
  await writeConfig(cwd, `branch.${own}.merge`, `refs/heads/${branch}`);
  await writeConfig(cwd, "push.default", "upstream");
}

/** The user's `core.hooksPath`, with `~` expanded. */
export async function configuredHooksPath(cwd: string): Promise<string | undefined> {
  // The last value is the one with which the harness turns hooks off.
  return (await gitList(cwd, ["config", "-z", "--type=path", "--get-all", "core.hooksPath"])).at(-2);
}

/** As `Name <address>`. */
export async function committerIdentity(cwd: string): Promise<string> {
  return (await git(cwd, ["var", "GIT_COMMITTER_IDENT"])).replace(/>[^>]*$/, ">");
}

/** Such as "git version 2.43.0". */
export function gitVersion(): Promise<string> {
  return git("/", ["--version"]);
}
