import { join } from "node:path";
import { readCache, replaceFile } from "../files/files.ts";
import type { Repository } from "../git/repository.ts";

/** A section of the log that this clone has written, or has found to be true for itself, and `branch` lacks. */
export interface OwnSection {
  hash: string;
  /** Empty where another clone wrote it. */
  text: string;
  /** The pull request that it has reached. */
  pull?: string;
}

/** What a clone knows of the standing branch that git does not tell. Without it, no proposed clearing counts. */
export interface StandingNotes {
  own: OwnSection[];
  /** The local branch has something that no pull request has. */
  unpublished: boolean;
  /** The commits whose pull request is over. */
  ended?: { heads: string[]; merged: boolean };
}

const FILE = "loop/standing.json";

export function readStandingNotes({ gitDir }: Repository): StandingNotes | undefined {
  return readCache(join(gitDir, FILE)) as StandingNotes | undefined;
}

/** Hold the branch lock. */
export function saveStandingNotes({ gitDir }: Repository, notes: StandingNotes): void {
  replaceFile(join(gitDir, FILE), JSON.stringify(notes, null, 2), join(gitDir, "loop"));
}
