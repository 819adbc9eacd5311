import { git } from "../git/git.ts";
import type { Project } from "./project.ts";
import { trackingRef } from "./remote.ts";

/** Where a branch that keeps work stands: here, or on the remote if a worker pushed it. */
export async function keptBranchTip(project: Project, branch: string): Promise<string | undefined> {
  const refs = [`refs/heads/${branch}`, ...(project.config.queue ? [trackingRef(project, branch)] : [])];
  return (await git(project.root, ["for-each-ref", "--count=1", "--format=%(objectname)", ...refs])) || undefined;
}
