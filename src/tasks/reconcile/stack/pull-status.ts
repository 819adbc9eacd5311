import { pullsOf, type Pull } from "../../../adapters/github/pulls.ts";
import { resolveRef } from "../../../adapters/git/refs.ts";
import { githubOf } from "../../../project/github.ts";
import type { Project } from "../../../project/project.ts";
import { trackingRef } from "../../../project/remote.ts";
import type { ProposalStatus } from "./decide.ts";

/** Opens the body of a pull request that loop has closed, so that no clone takes that for a refusal. */
export const WITHDRAWN_MARK = "<!-- loop withdrawn -->";

/** GitHub says "merged" whatever the base was, and "closed" whoever closed it. This says what that means for the task. */
export async function pullStatus(project: Project, pull: Pull, above: string[] = []): Promise<ProposalStatus> {
  if (pull.state === "open") return "open";
  if (!pull.merged_at && pull.body?.startsWith(WITHDRAWN_MARK)) return "displaced";
  const base = pull.base?.ref ?? project.branch;
  if (base === project.branch || !base.startsWith("loop/")) return pull.merged_at ? "merged" : "closed";
  const [lower] = above.includes(base) ? [] : await pullsOf(await githubOf(project), base);
  if (!pull.merged_at) {
    // GitHub closes a pull request whose base is deleted with git or through the API.
    const hasBase = (await resolveRef(project.root, trackingRef(project, base))) !== undefined;
    return hasBase || isEarlier(pull.closed_at, lower?.closed_at) ? "closed" : "displaced";
  }
  const below = lower && (await pullStatus(project, lower, [...above, base]));
  if (below === "open") return "merged below";
  // What is merged into a branch after that branch's own merge reaches nothing.
  const wasCarried = isEarlier(pull.merged_at, lower?.merged_at);
  return wasCarried && (below === "merged" || below === "merged below") ? below : "displaced";
}

function isEarlier(one: string | null | undefined, other: string | null | undefined): boolean {
  return Date.parse(one ?? "") < Date.parse(other ?? "");
}
