import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { removeClone, resetClone, type Clone } from "../../adapters/clones/clone.ts";
import { commandVariablesIn, takeSlot } from "../../adapters/clones/environment.ts";
import { readNotes, writeNotes } from "../../adapters/clones/notes.ts";
import { readCache, replaceFile } from "../../lib/files/files.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { runShell } from "../../lib/process/shell.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { clip, digest, oneLine } from "../../lib/text/text.ts";
import { formatDuration } from "../../lib/text/time.ts";
import type { Project } from "../../project/project.ts";
import type { Runner } from "./run.ts";
import { keepingSeal } from "./seal.ts";

/** A clone in which something may have been started. It is noted on disk, so that it outlasts a kill and the clone. */
const startedShape = z.object({ dir: z.string(), gitDir: z.string(), commit: z.string() });

/** By clone folder: the functions that end what `setup` has left running there. */
const leftRunning = new Map<string, (() => Promise<void>)[]>();

/** With a `teardown`, a service that `setup` starts in the background lives until then. Without one, it ends with `setup`. */
export function untilTeardown({ config }: Project, { dir }: Clone): ((stop: () => Promise<void>) => void) | undefined {
  if (config.teardown === undefined) return undefined;
  return (stop) => leftRunning.set(dir, [...(leftRunning.get(dir) ?? []), stop]);
}

/** Call it before `setup` or a gate can run in a clone. */
export function noteStarted(project: Project, { dir }: Clone, commit: string): void {
  if (project.config.teardown === undefined) return;
  replaceFile(noteFile(project, dir), JSON.stringify({ dir, gitDir: project.gitDir, commit }));
}

export function awaitsTeardown(project: Project, { dir }: Clone): boolean {
  return project.config.teardown !== undefined && existsSync(noteFile(project, dir));
}

/** Runs `teardown` in a clone that has been prepared since the last one. No signal stops it, and a failure is a warning. */
export async function tearDown({ project, emit }: Omit<Runner, "signal">, clone: Clone): Promise<void> {
  const file = noteFile(project, clone.dir);
  const started = startedShape.safeParse(readCache(file)).data;
  const { teardown } = project.config;
  // A copy of a repository has the notes of the original, whose clones may be in use.
  if (teardown !== undefined && started?.gitDir === project.gitDir) {
    const fault = await runTeardown(project, clone, teardown, started.commit).catch(messageOf);
    if (fault !== undefined) {
      const text = `\`teardown\` (${teardown}) failed in ${clone.dir}, so something may still be running: ${fault}`;
      emit({ type: "notice", level: "warning", text });
    }
  }
  for (const stop of leftRunning.get(clone.dir)?.splice(0) ?? []) await stop();
  rmSync(file, { force: true });
}

/** Tears down every clone that needs it. Call it with the run lock held, and no task under way. */
export async function tearDownAll(runner: Omit<Runner, "signal">): Promise<void> {
  const folder = notesFolder(runner.project);
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const started = startedShape.safeParse(readCache(join(folder, name))).data;
    if (started) await tearDown(runner, { repo: runner.project, dir: started.dir });
  }
}

/** Gives what went wrong, if anything did. */
async function runTeardown(
  project: Project,
  clone: Clone,
  command: string,
  commit: string,
): Promise<string | undefined> {
  const timeoutMs = project.config.limits.setupTimeout;
  const isGone = !existsSync(clone.dir);
  if (isGone) await resetClone(clone, commit);
  await takeSlot(clone.dir);
  // It undoes what `setup` started, so that must run again. A plain install starts nothing, and is kept.
  writeNotes(clone, { ...readNotes(clone), builtFor: undefined });
  const env = childEnvironment(commandVariablesIn(project, clone.dir));
  const { exitCode, timedOut, output } = await keepingSeal(clone, () =>
    runShell(command, { cwd: clone.dir, env, timeoutMs }),
  );
  if (isGone) removeClone(clone);
  if (exitCode === 0) return undefined;
  if (timedOut) return `it timed out after ${formatDuration(timeoutMs)}`;
  return clip(oneLine(await redact(output)), 300) || `it exited ${exitCode ?? "by a signal"}`;
}

function notesFolder({ stateDir }: Project): string {
  return join(stateDir, "started");
}

function noteFile(project: Project, dir: string): string {
  return join(notesFolder(project), digest(dir));
}
