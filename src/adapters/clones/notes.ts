import { existsSync } from "node:fs";
import { readCache, replaceFile } from "../../lib/files/files.ts";

/** What the harness remembers about a clone, kept beside it. */
interface CloneNotes {
  /** Identifies the command and lockfiles that `setup` last ran with. */
  setupKey?: string;
  /** The commit that it last ran on. */
  builtAt?: string;
  /** What `setup` made. It survives cleaning and is never committed. */
  products: string[];
  writes?: SetupWrites;
}

/** The files that git would track and that `setup` changed or created. */
export interface SetupWrites {
  paths: string[];
  commit: string;
  /** The tree of `commit` with those files. */
  tree: string;
}

export function readNotes(clone: { dir: string }): CloneNotes {
  const file = notesFile(clone);

  return (existsSync(clone.dir) ? (readCache(file) as CloneNotes | undefined) : undefined) ?? { products: [] };
}

export function writeNotes(clone: { dir: string }, notes: CloneNotes): void {
  replaceFile(notesFile(clone), JSON.stringify(notes));
}

function notesFile({ dir }: { dir: string }): string {
  return `${dir}.notes`;
}
