import { existsSync } from "node:fs";
import { readCache, replaceFile } from "../../lib/files/files.ts";

/** What the harness remembers about a clone, kept beside it. */
export interface CloneNotes {
  /** What `setup` made and what `cache` keeps. It survives cleaning and is never committed. */
  products: string[];
  /** Of those, what `setup` made. Earlier releases kept nothing else, and did not write this. */
  made?: string[];
  /** Identifies the code and the settings that all of `setup` last ran with. */
  builtFor?: string;
  /** Present if the install that `setup` begins with can serve other code too. */
  install?: InstallRecord;
  /** Fingerprints of what the install made and of all else that `setup` made, as it left them. */
  asLeft?: { installed: string; built: string };
  writes?: SetupWrites;
  cache?: CacheRecord;
}

export interface InstallRecord {
  /** Identifies what it read of the commit. */
  key: string;
  /** Identifies its command, its variables and the copied files that it read. */
  settings: string;
  /** The ids of the files that it read, by path. */
  inputs: Record<string, string>;
  made: string[];
}

/** The files that git would track and that `setup` changed or created. */
export interface SetupWrites {
  paths: string[];
  commit: string;
  /** The tree of `commit` with those files. */
  tree: string;
}

export interface CacheRecord {
  /** The `cache` of the config. */
  configured: string[];
  /** Nothing that these name lands, ignored or not. */
  patterns: string[];
  paths: string[];
  /** What is on disk is not to be kept again. */
  isDiscarded?: true;
}

export function readNotes(clone: { dir: string }): CloneNotes {
  const file = notesFile(clone);

  return (existsSync(clone.dir) ? (readCache(file) as CloneNotes | undefined) : undefined) ?? { products: [] };
}

export function writeNotes(clone: { dir: string }, notes: CloneNotes): void {
  replaceFile(notesFile(clone), JSON.stringify(notes));
}

export function madeBySetup({ made, products }: CloneNotes): string[] {
  return made ?? products;
}

function notesFile({ dir }: { dir: string }): string {
  return `${dir}.notes`;
}
