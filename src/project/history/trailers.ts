import { parseTaskId } from "./keys.ts";

/* What a commit message says of the loop's work. */

/** A task's work, as its trailers describe it. */
export interface Landing {
  id: string;
  key: string;
  occurrence: number;
  commit: string;
  /** Some of the task remains. */
  partial?: true;
  /** The text that it was built for. A commit that lands with its own tick does not say, nor do format versions 1 and 2. */
  version?: string;
  /** An older version, all of which that text still says. */
  includes?: string;
  title?: string;
  iteration?: string;
  stackedOn?: StackedOn;
}

/** The proposal that work was gated on, and that proposal's head at the time. */
export interface StackedOn {
  key: string;
  occurrence: number;
  commit: string;
}

export interface Trailers {
  landings: Landing[];
  /** The clearings and issues that the work answers. */
  answers: string[];
}

/** Anywhere in the message and at any indentation: a squash merge moves the trailers of several commits into its body. */
const TRAILER = /^[ \t]*Loop-(\w+): (.+?)\s*$/gm;

export function readTrailers(commit: string, message: string): Trailers {
  const found: Trailers = { landings: [], answers: [] };
  let title: string | undefined;
  for (const [, name, value = ""] of message.matchAll(TRAILER)) {
    const id = name === "Task" || name === "Slice" ? parseTaskId(value) : undefined;
    const latest = found.landings.at(-1);
    if (id) found.landings.push({ id: value, ...id, commit, title, partial: name === "Slice" || undefined });
    else if (name === "Title") title = value;
    else if (name === "Entry" || name === "Issue") found.answers.push(value);
    else if (latest && name === "Version") [latest.version, latest.includes] = value.split(" ");
    else if (latest && name === "Iteration") latest.iteration = value;
    else if (latest && name === "Base") latest.stackedOn = parseBase(value);
  }
  return found;
}

export function baseTrailer({ key, occurrence, commit }: StackedOn): string {
  return `Loop-Base: ${key}-${occurrence} ${commit}`;
}

function parseBase(value: string): StackedOn | undefined {
  const [, key, occurrence, commit] = /^([0-9a-f]{10})-(\d+) ([0-9a-f]{40,64})$/.exec(value) ?? [];
  return key && commit ? { key, occurrence: Number(occurrence), commit } : undefined;
}

/** The last revision of each task's work. Iterations sort by time. */
export function latestRevisions(landings: Landing[]): Landing[] {
  const inOrder = landings.toSorted((a, b) => (a.iteration ?? "").localeCompare(b.iteration ?? ""));
  return [...new Map(inOrder.map((landing) => [landing.id, landing])).values()];
}
