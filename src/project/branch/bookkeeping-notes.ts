import { join } from "node:path";
import { readCache, replaceFile } from "../../lib/files/files.ts";
import type { Repository } from "../../adapters/git/repository.ts";

/** A section of the log that this clone has written, or has confirmed with its own checks, and that `branch` lacks. */
export interface OwnSection {
  hash: string;
  /** Empty where another clone wrote it. */
  text: string;
  /** The pull request that it has reached. */
  pull?: string;
}

/** What a clone knows of the bookkeeping branch that git does not tell. Without it, no proposed clearing counts. */
export interface BookkeepingNotes {
  own: OwnSection[];
  /** The local branch has something that no pull request has. */
  unpublished: boolean;
  /** The commits whose pull request is merged or closed. */
  ended?: { heads: string[]; merged: boolean };
}

const FILE = "loop/standing.json";

export function readBookkeepingNotes({ gitDir }: Repository): BookkeepingNotes | undefined {
  return readCache(join(gitDir, FILE)) as BookkeepingNotes | undefined;
}

/** Hold the branch lock. */
export function saveBookkeepingNotes({ gitDir }: Repository, notes: BookkeepingNotes): void {
  replaceFile(join(gitDir, FILE), JSON.stringify(notes, null, 2), join(gitDir, "loop"));
}
