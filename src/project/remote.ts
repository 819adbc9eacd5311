import { join } from "node:path";
import type { SimpleGit } from "simple-git";
import type { Project } from "./project.ts";
import { hideCredentials } from "../secrets/credentials.ts";
import { messageOf } from "../text/errors.ts";
import { withLock } from "../files/lock.ts";
import { clip, oneLine } from "../text/text.ts";
import { askGit } from "../git/git.ts";

/** The remote could not be reached, or refused. */
export class RemoteError extends Error {}

export function usesRemote({ config }: Project): boolean {
  return config.push || config.land === "pr" || config.queue !== undefined;
}

export function remoteUrl({ root, config }: Project): Promise<string | undefined> {
  return askGit(root, ["config", `remote.${config.remote}.url`]);
}

export function trackingRef(project: Project, branch: string): string {
  return `refs/remotes/${project.config.remote}/${branch}`;
}

/** Fetches `branch` and the `loop/…` branches. Patterns, so that an empty remote is no error. */
export async function fetchRemote(project: Project): Promise<void> {
  const refspecs = [`${project.branch}*`, "loop/*"].map((name) => `+refs/heads/${name}:${trackingRef(project, name)}`);
  // Two fetches at once fight over the same refs.
  await withLock(join(project.gitDir, "loop/fetch.lock"), () =>
    talk(project, "fetch from", (git) =>
      git.raw(["fetch", "--no-tags", "--prune", "--no-write-fetch-head", "--", project.config.remote, ...refspecs]),
    ),
  );
}

/** Never forced: the remote refuses anything but a fast-forward. */
export async function pushCommit(project: Project, commit: string, branch: string): Promise<void> {
  await talk(project, "push to", (git) =>
    git.raw(["push", "--no-follow-tags", "--", project.config.remote, `${commit}:refs/heads/${branch}`]),
  );
}

async function talk(project: Project, verb: string, exchange: (git: SimpleGit) => Promise<unknown>): Promise<void> {
  const { simpleGit } = await import("simple-git");
  const git = simpleGit({
    baseDir: project.root,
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
    const said = clip(oneLine(hideCredentials(messageOf(error))), 400);
    throw new RemoteError(`cannot ${verb} ${project.config.remote}: ${said}`);
  }
}
