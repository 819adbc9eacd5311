import type { Log } from "../../interventions/parse/entry.ts";
import type { History } from "../../project/history/history.ts";
import type { Landing } from "../../project/history/trailers.ts";
import type { BacklogCopies } from "../sources/read-backlog.ts";
import type { Tasks } from "../state/fold.ts";
import type { ProposalName } from "./identify.ts";

/** Everything that has a say in which tasks there are. */
export interface Sources {
  history: History;
  backlog: BacklogCopies;
  tasks: Tasks;
  log: Log;
  proposals: ProposalName[];
  /** Work that has reached the branch without its trailers, as by a squash merge under a new message. */
  merged: Landing[];
  branch: string;
  /** Is `branch` what the owner has checked out? Otherwise their ticks finish nothing. */
  onBranch: boolean;
  timezone: string | undefined;
}
