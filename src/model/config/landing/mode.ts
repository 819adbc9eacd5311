/** What the rest of loop needs to know about a value of `land`. */
export interface LandingMode {
  /** Checked work waits on its own branch until a person merges it. Otherwise loop lands it, through the merge queue. */
  proposes: boolean;
  /** Each proposal has a pull request, which needs a remote and a token. */
  opensPullRequests: boolean;
  /** loop may commit to `branch` itself, as it does to tick a box or write the log. That reaches the owner's checkout. */
  writesToBranch: boolean;
  /** What the owner runs to deal with the proposal on this branch. */
  reviewCommand: (branch: string) => string;
  /** What the owner runs to take that proposal off the remote. */
  removeCommand: (branch: string, remote: string) => string;
}
