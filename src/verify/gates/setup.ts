import { existsSync } from "node:fs";
import { join } from "node:path";
import { noteCachedPaths } from "../../adapters/clones/cached-paths.ts";
import { partnerOf, resetClone, type Clone } from "../../adapters/clones/clone.ts";
import { copiedPaths, copyFiles } from "../../adapters/clones/copied-files.ts";
import { takeSlot } from "../../adapters/clones/environment.ts";
import { madeBySetup, readNotes, writeNotes } from "../../adapters/clones/notes.ts";
import type { GateResult } from "../../model/journal/events.ts";
import { runSetup } from "./run-setup.ts";
import type { Runner } from "./run.ts";
import { keepingSeal } from "./seal.ts";
import { findSetupNeed, type SetupTarget } from "./setup-need.ts";
import { awaitsTeardown, noteStarted, tearDown } from "./teardown.ts";

export { forgetSetup, withSealedClone } from "./seal.ts";
export { setupWrites } from "./setup-writes.ts";

const IN_USE = /EADDRINUSE|already (in use|allocated|running|exists)|File exists/i;
const CLASH_WARNING =
  "`setup` failed while another clone was set up, and passed after that one's `teardown`, so the two take turns. " +
  "If they share a port or a name, have `setup` choose one by $LOOP_SLOT.";

/** The configs whose owner has had that warning. */
const warned = new WeakSet<object>();

/** Makes a clone ready to work or test in at a commit. Gives the result of `setup` if that failed. */
export function prepareClone(
  runner: Runner,
  clone: Clone,
  commit: string,
  base = commit,
): Promise<GateResult | undefined> {
  return keepingSeal(clone, () => prepareInTurn(runner, clone, { commit, base, allowsExtraDependencies: false }));
}

/**
 * The same for a run that decides nothing about `commit` itself, such as the proof. Dependencies that the work adds
 * stay installed, so that going to the base and back costs no install.
 */
export function prepareForTrial(
  runner: Runner,
  clone: Clone,
  commit: string,
  base = commit,
): Promise<GateResult | undefined> {
  return keepingSeal(clone, () => prepareInTurn(runner, clone, { commit, base, allowsExtraDependencies: true }));
}

/** A service on a fixed port can run for only one clone at a time. An agent at work loses its own only if the output shows a clash. */
async function prepareInTurn(runner: Runner, clone: Clone, target: SetupTarget): Promise<GateResult | undefined> {
  const { project } = runner;
  const failed = await prepare(runner, clone, target);
  const partner = partnerOf(clone);
  if (!failed || !partner || !awaitsTeardown(project, partner)) return failed;
  if (runner.isInSession && !IN_USE.test(failed.output)) return failed;
  await tearDown(runner, partner);
  const failedAlone = await prepare(runner, clone, target);
  if (!failedAlone && !warned.has(project.config)) {
    warned.add(project.config);
    runner.emit({ type: "notice", level: "warning", text: CLASH_WARNING });
  }
  return failedAlone;
}

async function prepare(runner: Runner, clone: Clone, target: SetupTarget): Promise<GateResult | undefined> {
  const { project } = runner;
  const copied = copiedPaths(project);
  const reset = async (): Promise<void> => {
    await resetClone(clone, target.commit, target.base);
    // Where `setup` has changed a copy, its version stays.
    const made = new Set(madeBySetup(readNotes(clone)).map((path) => path.replace(/\/$/, "")));
    const missing = copied.filter((path) => !made.has(path));
    copyFiles(project.root, missing, clone.dir);
  };
  if (!existsSync(clone.dir)) await resetClone(clone, target.commit, target.base);
  await takeSlot(clone.dir);
  let need = await findSetupNeed(project, clone, target, copied);
  // A second `setup` would wipe what `teardown` needs to find the first one's services, and could not start its own.
  if (need.kind === "setup" && project.config.teardown !== undefined) {
    await tearDown(runner, clone);
    need = await findSetupNeed(project, clone, target, copied);
  }
  await noteCachedPaths(clone, project.config.cache);
  const notes = readNotes(clone);
  const cached = notes.cache?.paths ?? [];
  const made = need.kind === "setup" ? (need.kept?.made ?? []) : madeBySetup(notes);
  writeNotes(
    clone,
    need.kind === "setup"
      ? { products: [...made, ...cached], made, install: need.kept, cache: notes.cache }
      : { ...notes, writes: need.writes },
  );
  await reset();
  // A reset that fails begins again from an empty folder.
  const isLost = made.some((path) => !existsSync(join(clone.dir, path))) && readNotes(clone).products.length === 0;
  if (isLost) return prepare(runner, clone, target);

  noteStarted(project, clone, target.commit);
  const failed = need.kind === "setup" ? await runSetup(runner, clone, need, target.commit, copied) : undefined;
  if (failed) return failed;
  await noteCachedPaths(clone, project.config.cache);
  // `setup` may have rewritten a tracked file, such as the lockfile.
  if (need.kind === "setup" && need.command !== undefined) await reset();
  return undefined;
}
