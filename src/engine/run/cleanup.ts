import { existsSync, readdirSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { removeUnusedClones } from "../../adapters/clones/unused.ts";
import { outputFolder } from "../../adapters/clones/saved-output.ts";
import { isSquashedInto } from "../../adapters/git/history.ts";
import { dropKeptBranch, listRefs } from "../../adapters/git/refs.ts";
import { KEPT_FOLDERS } from "../../project/branch/own-branches.ts";
import { completeDrivers } from "../../project/merge-drivers.ts";
import { cronLog, type Project } from "../../project/project.ts";
import { parseTaskId } from "../../project/history/keys.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import { removeAll } from "../../lib/files/remove.ts";
import { DAY_MS } from "../../lib/text/time.ts";

const MAX_CRON_LOG_BYTES = 5 * 1024 * 1024;

/** Removes what has gone unused for `limits.keepDays`, and branches whose work is on `branch`. Needs the run lock. */
export async function cleanUp(project: Project): Promise<void> {
  const { stateDir, journal, config } = project;
  const isOld = (path: string): boolean =>
    (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) < Date.now() - config.limits.keepDays * DAY_MS;
  const pathsIn = (folder: string): string[] =>
    existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];

  // Claude Code keeps a folder of transcripts for each working folder, so these hold only the loop's own.
  const { transcriptFolders } = journal.state();
  const ownFolders = [join(stateDir, "sessions"), join(stateDir, "tmp"), outputFolder(stateDir)];
  for (const folder of [...transcriptFolders, ...ownFolders]) {
    for (const path of pathsIn(folder).filter((found) => /[0-9a-f-]{24,}(\.\w+)?$/.test(found) && isOld(found))) {
      removeAll(path);
    }
  }
  for (const text of removeUnusedClones(project, isOld)) journal.append({ type: "notice", level: "warning", text });
  const log = cronLog(project);
  if ((statSync(log, { throwIfNoEntry: false })?.size ?? 0) > MAX_CRON_LOG_BYTES) renameSync(log, `${log}.1`);
  await dropMergedBranches(project);
  await completeDrivers(project);
  journal.append({ type: "tidied" });
}

async function dropMergedBranches(project: Project): Promise<void> {
  const { root } = project;
  const { position, history } = await readSnapshot(project);
  const kept = (await listRefs(root, KEPT_FOLDERS)).map(({ name }) => name);
  const own = ["refs/heads/loop/", ...KEPT_FOLDERS];
  const merged = await listRefs(root, own, { mergedInto: position.tip });
  for (const { name, commit } of await listRefs(root, own)) {
    const branch = name.slice("refs/heads/".length);
    const id = parseTaskId(branch);
    const isMadeByLoop = id !== undefined || kept.includes(name);
    if (branch === project.branch || !isMadeByLoop) continue;
    const landed = id && history.landed[id.key];
    // A squash merge makes another commit, so this compares the changes instead.
    const squashed =
      landed?.occurrence === id?.occurrence && landed && (await isSquashedInto(root, commit, position.tip));
    const isMerged = merged.some((ref) => ref.name === name && ref.commit === commit);
    if (isMerged || squashed) await dropKeptBranch(root, { branch, commit });
  }
}
