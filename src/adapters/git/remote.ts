import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { SimpleGit } from "simple-git";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { withLock } from "../../lib/files/lock.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { runShell } from "../../lib/process/shell.ts";
import { clip, oneLine, shellQuote } from "../../lib/text/text.ts";
import { readConfig } from "./config.ts";
import { lfsStore } from "./lfs.ts";
import { resolveRef } from "./refs.ts";
import type { Repository } from "./repository.ts";
import { askGit } from "./run.ts";

/** The remote could not be reached, or refused. */
export class RemoteError extends Error {}

/** A remote of a repository. */
export interface Remote extends Pick<Repository, "root" | "gitDir"> {
  name: string;
}

export function urlOf({ root, name }: Remote): Promise<string | undefined> {
  return readConfig(root, `remote.${name}.url`);
}

export function trackingRefOf({ name }: Remote, branch: string): string {
  return `refs/remotes/${name}/${branch}`;
}

/** Fetches the branches that match the patterns. Unlike a name, a pattern that matches nothing is no error. */
export async function fetchBranches(remote: Remote, patterns: string[]): Promise<void> {
  const refspecs = patterns.map((name) => `+refs/heads/${name}:${trackingRefOf(remote, name)}`);
  // Two fetches at once fight over the same refs.
  await withLock(join(remote.gitDir, "loop/fetch.lock"), () =>
    callRemote(remote, "fetch from", (git) =>
      git.fetch(["--no-tags", "--prune", "--no-write-fetch-head", "--", remote.name, ...refspecs]),
    ),
  );
}

/** simple-git adds these two options unless it finds them. Their output would crowd out the remote's reason to refuse. */
const PLAIN_OUTPUT = ["--verbose", "--no-verbose", "--porcelain", "--no-porcelain"];

const LFS_TIMEOUT_MS = 60 * 60_000;

/** Never forced: the remote refuses anything but a fast-forward. The `pre-push` hook is the caller's to run. */
export async function pushTo(remote: Remote, commit: string, branch: string): Promise<void> {
  if (commit !== "") await uploadLargeFiles(remote, commit, branch);
  const options = [...PLAIN_OUTPUT, "--no-follow-tags", "--no-verify"];
  await callRemote(remote, "push to", (git) =>
    git.push([...options, "--", remote.name, `${commit}:refs/heads/${branch}`]),
  );
}

/** What git would give a `pre-push` hook, going by the last fetch. */
export async function describePush(
  remote: Remote,
  commit: string,
  branch: string,
): Promise<{ args: string[]; input: string }> {
  const url = await askGit(remote.root, ["remote", "get-url", "--push", "--", remote.name]);
  const theirs = (await resolveRef(remote.root, trackingRefOf(remote, branch))) ?? "0".repeat(commit.length);
  return { args: [remote.name, url ?? remote.name], input: `${commit} ${commit} refs/heads/${branch} ${theirs}\n` };
}

/** Does what the `pre-push` hook of Git LFS does, in the checkout, which has the remote and the login. */
async function uploadLargeFiles(remote: Remote, commit: string, branch: string): Promise<void> {
  const objects = join(await lfsStore(remote.root), "objects");
  if (!existsSync(objects) || readdirSync(objects).length === 0) return;
  if ((await askGit(remote.root, ["lfs", "version"])) === undefined) return;
  const { args, input } = await describePush(remote, commit, branch);
  const command = `git lfs pre-push ${args.map(shellQuote).join(" ")}`;
  const result = await runShell(command, {
    cwd: remote.root,
    env: childEnvironment(),
    input,
    timeoutMs: LFS_TIMEOUT_MS,
  });
  if (result.exitCode === 0) return;
  const reason = result.timedOut ? "timeout reached" : clip(oneLine(hideCredentials(result.output)), 400);
  throw new RemoteError(`cannot upload LFS files to ${remote.name}: ${reason}`);
}

async function callRemote(remote: Remote, verb: string, exchange: (git: SimpleGit) => Promise<unknown>): Promise<void> {
  const { simpleGit } = await import("simple-git");
  const git = simpleGit({
    baseDir: remote.root,
    timeout: { block: 120_000 },
    // The user's own way of logging in to the remote.
    allowEnvironment: Object.keys(process.env).filter((name) =>
      /^(GIT_(SSH|SSL|ASKPASS|CONFIG|TERMINAL)|SSH_)/.test(name),
    ),
    // simple-git takes a failure with nothing on stderr for a success.
    errors: (error, { exitCode }) => error ?? (exitCode === 0 ? undefined : Buffer.from(`git exited ${exitCode}`)),
  });
  try {
    await exchange(git);
  } catch (error) {
    const reason = clip(oneLine(hideCredentials(messageOf(error))), 400);
    throw new RemoteError(`cannot ${verb} ${remote.name}: ${reason}`);
  }
}
