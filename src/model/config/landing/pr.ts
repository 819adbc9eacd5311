import type { LandingMode } from "./mode.ts";

/** `land: "pr"`: everything reaches `branch` through a pull request, loop's edits to the log and the backlog included. */
export const pullRequestMode: LandingMode = {
  proposes: true,
  opensPullRequests: true,
  writesToBranch: false,
  reviewCommand: (branch) => `gh pr view ${branch}`,
  removeCommand: (branch) => `gh pr close --delete-branch ${branch}`,
};
