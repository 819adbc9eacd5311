import { existsSync, renameSync } from "node:fs";
import { basename, dirname } from "node:path";
import { cloneFile } from "../adapters/clones/clone.ts";
import { unlessGitFails } from "../adapters/git/errors.ts";
import { listCommits } from "../adapters/git/history.ts";
import { repositoryMark, type Repository } from "../adapters/git/repository.ts";

/* What the first release left outside the journal. Its events are upgraded in model/journal/upgrade.ts. */

/** It kept the notes on a clone in `work-0.json`. */
export function upgradeCloneNotes(dir: string): void {
  if (existsSync(`${dir}.json`)) renameSync(`${dir}.json`, cloneFile({ dir }, "notes"));
}

/** It did not say in which repository a run was, but the name of the folder that holds a clone tells. */
export function isCloneOfAnother({ gitDir }: Repository, cloneDir: string): boolean {
  return !basename(dirname(cloneDir)).includes(repositoryMark(gitDir));
}

/** It named an issue's proposal after the title, so only a trailer in `range` shows which issue that is for. */
export async function proposesIssue({ root }: Repository, range: string, issue: number): Promise<boolean> {
  const commits = await unlessGitFails(listCommits(root, range, { matching: `^Loop-Issue: #${issue}$` }));
  return commits !== undefined && commits.length > 0;
}
