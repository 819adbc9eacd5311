import type { SessionPhase } from "../../model/config/schema.ts";
import type { Log } from "../../interventions/parse/entry.ts";
import type { Conversation } from "../../model/journal/task-types.ts";
import type { OwnTool } from "./tool-server.ts";

/** Inside the clone's git directory: within the agent's reach, and never part of its change. */
export const OFF_LIMITS_FILE = ".git/loop-off-limits.md";

export const ESCALATION_FILE = ".git/loop-escalation.json";

/** The gates as a build session meets them. They steer and never decide. */
export interface SessionGates {
  /** Says what the agent must fix before it goes on. `signal` aborts when the session is over. */
  check: (which: "quick" | "all", signal: AbortSignal, lastMessage?: string) => Promise<string | undefined>;
  beforeCommand: () => void;
  afterCommand: () => void;
  /** Notes a file that the agent wrote with an editing tool. */
  wrote: (file: string) => void;
  /** Returns, once, the notice that the gates passed at the last `TaskCompleted`. */
  takePassNotice: () => string | undefined;
}

/** What a phase asks of a session. */
export interface SessionRequest {
  phase: SessionPhase;
  /** The phase whose tools are offered, if that is another: a plan's session that the build will continue. */
  toolsOf?: SessionPhase;
  ownTools?: OwnTool[];
  dir: string;
  prompt: string;
  /** The gist of the prompt, given again after compaction and to subagents. */
  reminder: string;
  /** How the phase is ended. It is told again after compaction, and never to a subagent, which must not end it. */
  howToEnd?: string;
  log: Log;
  allow?: string[];
  schema?: object;
  /** What is left of `limits.usdPerTask`. */
  taskUsd?: number;
  /** An earlier attempt at the task has failed. */
  retry?: boolean;
  /** A session to resume, and its prompt. If the session is gone, a new one gets the whole `prompt`. */
  resume?: { conversation: Conversation; prompt: string };
  gates?: SessionGates;
  /** Says why the phase may not use a tool that it is offered. */
  refuseTool?: (name: string) => string | undefined;
  /** What to tell the agent after a call has failed. */
  adviceAfterFailure?: () => string | undefined;
  /** Is given the path of each file that the agent reads. */
  onRead?: (path: string) => void;
  /** Is given each of the agent's messages. `isLast`: it stopped with that one, though a hook may send it back. */
  onMessage?: (text: string, isLast: boolean) => Promise<void>;
  /** Is given the input of each call of the report tool, even one that the session does not live to make. */
  onReport?: (input: unknown) => Promise<void>;
  /** Is given what the agent has said with `loop escalate`. */
  onEscalate?: (json: string) => Promise<void>;
}
