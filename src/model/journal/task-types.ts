/* What events say of tasks. These shapes are stored, so a field may be added but none changed. */

/** What a box of the backlog says. All but the title are digests. */
export interface Wording {
  title: string;
  /** Of the title and the detail. */
  version: string;
  detail: string;
  /** Of the part of the detail that is indented under the box. */
  indented: string;
  /** Of all the unindented text in its section. */
  prose: string;
}

/** What the history of the backlog knows of a task's box. */
export interface BoxIdentity {
  wording: Wording;
  /** The versions that say what it says now. */
  versions: string[];
  /** The committed version, where the owner's uncommitted edit only adds to it. Work for the edit does that too. */
  includes?: string;
  /** Every full title that it has had. The present one is last. */
  titles: string[];
  fingerprint?: string;
  /** The tasks that it is a part of, nearest first. */
  parents: { key: string; titles: string[] }[];
}

/** A piece of work, as its source describes it. */
export interface Candidate {
  /** Which task it is, and the readable start of its id, where those no longer follow from its title. */
  key?: string;
  slug?: string;
  box?: BoxIdentity;
  title: string;
  /** Its owner's words. When they change, the plan is stale. */
  detail: string;
  /** What the harness adds, such as gate output or how an entry was cleared. It may change at any time. */
  context?: string;
  /** For a backlog task: its file and, where text below its box is detail too, the indented part alone. */
  file?: string;
  indented?: string;
  /** Its detail was read without the text below its box. */
  indentedOnly?: true;
  source: "flag" | "entry" | "backlog" | "issue" | "idea" | "repair";
  /** The GitHub issue that it is. Its number then tells it from other tasks, and its title does not. */
  issue?: number;
  /** When its issue was opened. */
  since?: string;
  /** Paths that a person has let this task touch in spite of the integrity rules. */
  allow?: string[];
  /** Commands that must exit 0 for it to be done. Only its backlog item gives them. */
  verify?: string[];
  /** What this task answers: clearings of log entries, and issues such as "#12". */
  reopens?: string[];
  /** The last of those clearings was a check that passed, and no person's word. */
  byCheck?: true;
  /** The titles of tasks that must land first. */
  after?: string[];
  /** For a part: the title of the task that it is a part of, and of that one's parent if it is a part too. */
  parent?: string;
  grandparent?: string;
}

/** One occurrence of a task: a box that is unticked, or added again, is the next. */
export interface Task extends Candidate {
  /** The value of the `Loop-Task` trailer: the key and the occurrence. */
  id: string;
  key: string;
  occurrence: number;
}

export interface Plan {
  steps: string[];
  acceptance: string[];
  /** What else the planner found that the builder should know. */
  note?: string;
  /** The choices that the planner made for the owner, where the task left them open. */
  assumed?: string[];
  /** The files that the planner read. */
  read?: string[];
  /** The planner's session, until a build has continued it. */
  conversation?: PlanConversation;
}

interface PlanConversation extends Conversation {
  /** Where it ran, and on which commit. */
  dir: string;
  base: string;
  model?: string;
  /** A digest of what it was told of the task and its rules. */
  terms?: string;
}

/** One of the tasks that a plan splits a big one into. */
export interface Subtask {
  title: string;
  detail: string;
}

/** What the builder has said of its work, through its report tool or in its messages. */
export interface ClosingMessage {
  /** All but the two fences. */
  words: string;
  /** The commit message. */
  message?: string;
  lesson?: string;
}

/** A finished session that a later one can resume. */
export interface Conversation {
  id: string;
  /** What it has cost in all, which Claude Code counts again when it is resumed. */
  costUsd: number;
}

/** A commit that has not landed. */
export interface Work {
  commit: string;
  base: string;
  /** The `loop/…` branch that keeps it. */
  branch: string;
  /** False when the build was cut short. */
  complete: boolean;
  closing?: ClosingMessage;
  conversation?: Conversation;
  /** The reason of the fault that it was sent back for, if the builder then changed nothing. */
  unmovedBy?: string;
}

/** A clone in which a build is under way. It may hold the only copy of the agent's edits. */
export interface BuildInProgress {
  dir: string;
  base: string;
  /** Gate artifacts: paths that the gates write, which are no part of the work. */
  litter: string[];
}

/** Why work cannot go on as it is. */
export interface Fault {
  /** "verdict": the review gave none. "claim": the task is not done already. "split": its parts break a limit. "pull": its pull request calls for a change. */
  cause:
    "session" | "rules" | "gates" | "review" | "verdict" | "claim" | "split" | "conflict" | "owner" | "budget" | "pull";
  reason: string;
  /** For the agent: gate output, breaches, the review. */
  detail?: string;
}

/** What the agent asks of a person. */
export interface Question {
  context: string;
  action: string;
  /** A check that would show it done. It is only a proposal. */
  check?: string;
}

/** What running the tests has shown of a change. A field is absent where it was not measured. */
export interface Evidence {
  testsBefore?: number;
  testsAfter?: number;
  /** The gates left out of both numbers, each with the part of its summary or report that loop does not know. */
  countsNotUnderstood?: { gate: string; part: string }[];
  newTestsFailWithoutChange?: boolean;
  oldTestsPassWithChange?: boolean;
  /** The gates that were red beside another gate, and green alone. */
  passedOnlyAlone?: string[];
}

/** The runs of the test gate on a mixture of the change and its base. */
export type Proof = Partial<Record<"newTests" | "oldTests", ProofRun>>;

export interface ProofRun {
  passed: boolean;
  output: string;
  gate?: string;
  /** That gate may not run the changed tests, so a green run shows nothing. */
  unsure?: true;
}
