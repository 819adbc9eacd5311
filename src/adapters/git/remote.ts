import { join } from "node:path";
import type { SimpleGit } from "simple-git";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { withLock } from "../../lib/files/lock.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { readConfig } from "./config.ts";
import type { Repository } from "./repository.ts";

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

/** Never forced: the remote refuses anything but a fast-forward. */
export async function pushTo(remote: Remote, commit: string, branch: string): Promise<void> {
  await callRemote(remote, "push to", (git) =>
    git.push([...PLAIN_OUTPUT, "--no-follow-tags", "--", remote.name, `${commit}:refs/heads/${branch}`]),
  );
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
