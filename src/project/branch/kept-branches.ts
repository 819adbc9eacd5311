import { listRefs } from "../../adapters/git/refs.ts";
import type { Project } from "../project.ts";
import { trackingRef } from "../remote.ts";

/** The tip of a branch that keeps work: the local one, or the one on the remote if a worker pushed it. */
export async function keptBranchTip(project: Project, branch: string): Promise<string | undefined> {
  const refs = [`refs/heads/${branch}`, ...(project.config.queue ? [trackingRef(project, branch)] : [])];
  return (await listRefs(project.root, refs))[0]?.commit;
}
