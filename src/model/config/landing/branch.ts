import type { LandingMode } from "./mode.ts";

/** `land: "branch"`: each task waits on a `loop/…` branch, and loop keeps the log and the backlog up to date itself. */
export const branchMode: LandingMode = {
  proposes: true,
  opensPullRequests: false,
  writesToBranch: true,
  reviewCommand: (branch) => `git merge ${branch}`,
  removeCommand: (branch, remote) => `git push ${remote} --delete ${branch}`,
};
