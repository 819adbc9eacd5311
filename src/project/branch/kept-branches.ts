import { listRefs } from "../../adapters/git/refs.ts";
import type { Project } from "../project.ts";
import { trackingRef } from "../remote.ts";

/** Where a branch that keeps work stands: here, or on the remote if a worker pushed it. */
export async function keptBranchTip(project: Project, branch: string): Promise<string | undefined> {
  const refs = [`refs/heads/${branch}`, ...(project.config.queue ? [trackingRef(project, branch)] : [])];
  return (await listRefs(project.root, refs))[0]?.commit;
}
