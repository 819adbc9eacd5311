import { fetchBranches, pushTo, trackingRefOf, urlOf, type Remote } from "../adapters/git/remote.ts";
import type { Project } from "./project.ts";

export function remoteUrl(project: Project): Promise<string | undefined> {
  return urlOf(remoteOf(project));
}

export function trackingRef(project: Project, branch: string): string {
  return trackingRefOf(remoteOf(project), branch);
}

/** Fetches `branch`, the `loop/…` branches, and a branch `loop` that would be in their way. */
export function fetchRemote(project: Project): Promise<void> {
  return fetchBranches(remoteOf(project), [`${project.branch}*`, "loop*"]);
}

/** No `pre-push` hook runs: `tryPush` is for what that must judge. */
export function pushCommit(project: Project, commit: string, branch: string): Promise<void> {
  return pushTo(remoteOf(project), commit, branch);
}

export function deleteRemoteBranch(project: Project, branch: string): Promise<void> {
  return pushTo(remoteOf(project), "", branch);
}

export function remoteOf({ root, gitDir, config }: Project): Remote {
  return { root, gitDir, name: config.remote };
}
