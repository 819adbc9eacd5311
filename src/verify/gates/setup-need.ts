import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Clone } from "../../adapters/clones/clone.ts";
import { cloneEnvironment } from "../../adapters/clones/environment.ts";
import {
  madeBySetup,
  readNotes,
  type CloneNotes,
  type InstallRecord,
  type SetupWrites,
} from "../../adapters/clones/notes.ts";
import { listTree } from "../../adapters/git/trees.ts";
import { fingerprint } from "../../lib/files/fingerprint.ts";
import { digest } from "../../lib/text/text.ts";
import { LESSONS_FILE, LOG_FILE } from "../../model/config/paths.ts";
import type { Project } from "../../project/project.ts";
import {
  dependsOnCopy,
  isCoveredBy,
  isInstallerFile,
  planInstall,
  type InstallPlan,
} from "./installers/plan-install.ts";
import { moveWrites } from "./setup-writes.ts";

/** What a clone is being prepared for. */
export interface SetupTarget {
  commit: string;
  base: string;
  allowsExtraDependencies: boolean;
}

/** Something of `setup` must run. */
export interface DueSetup {
  kind: "setup";
  /** Undefined where the config has none, so that only an earlier one's products must go. */
  command: string | undefined;
  builtFor: string;
  install?: InstallPlan & { settings: string };
  /** The earlier install, if its files stay. */
  kept?: InstallRecord;
}

type SetupNeed = DueSetup | { kind: "nothing"; writes?: SetupWrites };

/** Works out how much of `setup` must run for a clone to be as a fresh one would be. It changes nothing in the clone. */
export async function findSetupNeed(
  project: Project,
  clone: Clone,
  target: SetupTarget,
  copied: string[],
): Promise<SetupNeed> {
  const { root, config } = project;
  const { setup: command } = config;
  const notes = readNotes(clone);
  if (command === undefined)
    return madeBySetup(notes).length > 0 || notes.writes
      ? { kind: "setup", command, builtFor: "" }
      : { kind: "nothing" };

  const files = await listTree(root, target.commit);
  const settings = JSON.stringify([command, config.env, config.ci, config.cache]);
  const plan = await planInstall(root, command, files);
  const copiedInputs = copied.filter((path) => plan && dependsOnCopy(plan, path));
  const install = plan && { ...plan, settings: digest(settings, await fingerprint(root, copiedInputs)) };
  const kept = install && (await installToKeep(clone, notes, install, target));

  const managedFiles = [LOG_FILE, LESSONS_FILE, ...config.backlog];
  const builtFor = digest(
    settings,
    files.flatMap(({ path, row }) => (managedFiles.includes(path) ? [] : row)).join("\0"),
    await fingerprint(root, copied),
    cloneEnvironment(clone.dir).LOOP_SLOT ?? "",
    (kept ?? install)?.key ?? "",
  );
  const isOnlyInstall = install?.isPlain === true && install.rest === undefined;
  const isCurrent = (kept && isOnlyInstall) || (notes.builtFor === builtFor && allExist(clone, madeBySetup(notes)));
  const writes = isCurrent && notes.writes ? await moveWrites(clone, notes.writes, target.commit) : undefined;
  if (isCurrent && (writes || !notes.writes)) return { kind: "nothing", writes };
  // Only the install itself can write its lockfile again.
  const mustInstall = isOnlyInstall || notes.writes?.paths.some((path) => install && isInstallerFile(install, path));
  return { kind: "setup", command, builtFor, install, kept: mustInstall ? undefined : kept };
}

async function installToKeep(
  clone: Clone,
  { install: earlier }: CloneNotes,
  install: InstallPlan & { settings: string },
  { allowsExtraDependencies }: SetupTarget,
): Promise<InstallRecord | undefined> {
  if (earlier?.settings !== install.settings || !allExist(clone, earlier.made)) return undefined;
  if (earlier.key === install.key) return earlier;
  return allowsExtraDependencies && (await isCoveredBy(clone.repo.root, install, earlier)) ? earlier : undefined;
}

function allExist({ dir }: Clone, paths: string[]): boolean {
  return paths.every((path) => existsSync(join(dir, path)));
}
