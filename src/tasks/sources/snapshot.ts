import type { Entry, Log } from "../../interventions/parse/entry.ts";
import type { BranchPosition } from "../../project/branch/position.ts";
import type { History } from "../../project/history/history.ts";
import type { BacklogItem } from "./backlog.ts";
import type { Titles } from "./titles.ts";

/** Which tasks there are, and which are done, once the backlog, the branch, the log and the journal are reconciled. */
export interface TaskList {
  log: Log;
  /** Each box under the key of its task. A box whose work has landed counts as done before it is ticked. */
  backlog: BacklogItem[];
  history: History;
  titles: Titles;
  /** Has a task with this title or id been finished, whether or not its box is still in the backlog? */
  wasFinished: (title: string) => boolean;
  /** Has the owner since deleted, set aside or ticked the box that this entry is about? */
  isWithdrawn: (entry: Entry) => boolean;
}

/** The tasks at one moment. */
export interface Snapshot extends TaskList {
  position: BranchPosition;
}
