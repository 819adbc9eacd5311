import * as fs from "node:fs";
import { basename, join } from "node:path";
import { digest } from "../../lib/text/text.ts";

/*
 * The output of red commands, in files. The agent's file tools reach nothing outside its clone, and each reset writes
 * the clone's git directory anew. So the files are kept in the repository's state folder, and every clone gets them at
 * the same path, where no commit can pick them up.
 */

const IN_CLONE = ".git/loop/output";
const MAX_FILES = 200;
const MAX_BYTES = 50 * 1024 * 1024;

export function outputFolder(stateDir: string): string {
  return join(stateDir, "output");
}

/** Saves the text, and gives a path that is good in the clone `dir` and in any that is reset later. */
export function saveOutput(stateDir: string, text: string, cloneDir: string | undefined): string {
  const name = `${digest(text)}.log`;
  const file = join(outputFolder(stateDir), name);
  fs.mkdirSync(outputFolder(stateDir), { recursive: true, mode: 0o700 });
  fs.rmSync(file, { force: true });
  fs.writeFileSync(file, text, { mode: 0o400 });
  removeOldest(stateDir);
  if (cloneDir === undefined) return file;
  shareOutput(stateDir, cloneDir);
  return `${IN_CLONE}/${name}`;
}

/** Where the owner finds the file that `saveOutput` named. Undefined if it has been removed, or is on another machine. */
export function findOutput(stateDir: string, path: string): string | undefined {
  const file = join(outputFolder(stateDir), basename(path));
  return fs.existsSync(file) ? file : undefined;
}

/** Puts all saved output into a clone. */
export function shareOutput(stateDir: string, cloneDir: string): void {
  for (const file of savedFiles(stateDir)) {
    const target = join(cloneDir, IN_CLONE, basename(file));
    if (fs.existsSync(target)) continue;
    fs.mkdirSync(join(cloneDir, IN_CLONE), { recursive: true });
    linkOrCopy(file, target);
  }
}

function linkOrCopy(file: string, target: string): void {
  try {
    fs.linkSync(file, target);
  } catch {
    // The clone is on another file system, or another process has just removed the file.
    if (fs.existsSync(file)) fs.copyFileSync(file, target);
  }
}

function removeOldest(stateDir: string): void {
  const newestFirst = savedFiles(stateDir)
    .flatMap((file) => {
      const stat = fs.statSync(file, { throwIfNoEntry: false });
      return stat ? { file, at: stat.mtimeMs, size: stat.size } : [];
    })
    .sort((a, b) => b.at - a.at);
  let bytes = 0;
  for (const [position, { file, size }] of newestFirst.entries()) {
    bytes += size;
    if (position >= MAX_FILES || bytes > MAX_BYTES) fs.rmSync(file, { force: true });
  }
}

function savedFiles(stateDir: string): string[] {
  const folder = outputFolder(stateDir);
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  return names.filter((name) => name.endsWith(".log")).map((name) => join(folder, name));
}
