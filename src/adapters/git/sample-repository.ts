import type { Environment } from "../../lib/process/environment.ts";
import { git } from "./run.ts";

/* A repository that is made for show. Git sees only `env`, so nothing of the user's own setup reaches it. */

/** Makes a repository of the files in `root`, with one commit on `main`. */
export async function createSampleRepository(
  root: string,
  env: Environment,
  { name, email, message }: Record<"name" | "email" | "message", string>,
): Promise<void> {
  const options = { env, extendEnv: false };
  await git(root, ["init", "-q", "-b", "main"], options);
  await git(root, ["config", "user.name", name], options);
  await git(root, ["config", "user.email", email], options);
  await git(root, ["add", "-A"], options);
  await git(root, ["commit", "-q", "-m", message], options);
}

/** One line for each commit, oldest first. */
export function sampleHistory(root: string, env: Environment): Promise<string> {
  return git(root, ["log", "--reverse", "--format=%h %s"], { env, extendEnv: false });
}
