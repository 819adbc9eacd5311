import { UserError } from "../../lib/text/errors.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { BACKLOG_FILE, LOG_FILE } from "../../model/config/paths.ts";
import { isEncrypted, stillEncrypted } from "../../lib/text/encrypted.ts";
import { hasFilter, smudged } from "./filters.ts";
import { lfsStore, parsePointer, storedFile } from "./lfs.ts";
import { git, gitBytes, tryGit } from "./run.ts";

interface GitObject {
  type: string;
  size: number;
  /** Empty when only the header was asked for. */
  content: Buffer;
}

type Mode = "--batch" | "--batch-check";

/** Reads objects by name, such as "main:README.md", in one call. A missing one is undefined. */
export async function readObjects(cwd: string, mode: Mode, names: string[]): Promise<(GitObject | undefined)[]> {
  if (names.length === 0) return [];
  // A name with a line break would be two questions, and put every later answer out of step.
  const input = names.map((name) => (name.includes("\n") ? "\n" : `${name}\n`)).join("");
  const stdout = await gitBytes(cwd, ["cat-file", mode, "--follow-symlinks"], { input });
  let at = 0;
  return names.map(() => {
    const end = stdout.indexOf("\n", at);
    // Without an id, the header tells of a symlink that leads nowhere, and its text follows in either mode.
    const [, id, type, size] = /^(?:(\w+) )?(\w+) (\d+)$/.exec(stdout.toString("utf8", at, end)) ?? [];
    const length = type && (mode === "--batch" || !id) ? Number(size) + 1 : 0;
    at = end + 1 + length;
    return id && type ? { type, size: Number(size), content: stdout.subarray(end + 1, end + length) } : undefined;
  });
}

export async function readBlobs(cwd: string, names: string[]): Promise<(Buffer | undefined)[]> {
  return (await readObjects(cwd, "--batch", names)).map((found) =>
    found?.type === "blob" ? found.content : undefined,
  );
}

export async function objectExists(cwd: string, name: string): Promise<boolean> {
  return (await tryGit(cwd, ["cat-file", "-e", name])).ok;
}

/** Stores bytes as they are, past any filter, and gives their id. */
export function writeBlob(cwd: string, content: Buffer): Promise<string> {
  return git(cwd, ["hash-object", "-w", "--no-filters", "--stdin"], { input: content });
}

/** A run reads the log and the backlog of one commit at every step, and each reading starts git twice. */
const recentFiles = new Map<string, Buffer | undefined>();
const MAX_RECENT_FILES = 16;

/** A file as of some commits, given by id. One that is under a filter reads as it would when checked out. */
export async function fileAt(cwd: string, path: string, commits: string[]): Promise<(Buffer | undefined)[]> {
  const names = commits.map((commit) => `${commit}:${path}`);
  const keys = names.map((name) => `${cwd}\0${name}`);
  if (keys.every((key) => recentFiles.has(key))) return keys.map((key) => recentFiles.get(key));
  const blobs = await readBlobs(cwd, names);
  if (blobs.some(Boolean) && (await hasFilter(cwd, path)))
    return Promise.all(names.map(async (name, at) => blobs[at] && readFiltered(cwd, path, name)));
  for (const [at, blob] of [...blobs.entries()].slice(-2))
    if (await isSettled(cwd, commits[at] ?? "", blob)) remember(`${cwd}\0${names[at]}`, blob);
  return blobs;
}

/** Will this answer always hold? A file is also missing while its commit has not been fetched. */
async function isSettled(cwd: string, commit: string, blob: Buffer | undefined): Promise<boolean> {
  return /^[0-9a-f]{40,64}$/.test(commit) && (blob !== undefined || (await objectExists(cwd, commit)));
}

function remember(name: string, blob: Buffer | undefined): void {
  // A copy, or the whole of git's answer would stay in memory.
  recentFiles.set(name, blob && Buffer.from(blob));
  for (const oldest of [...recentFiles.keys()].slice(0, -MAX_RECENT_FILES)) recentFiles.delete(oldest);
}

async function readFiltered(cwd: string, path: string, name: string): Promise<Buffer> {
  const bytes = await smudged(cwd, path, name);
  const pointer = parsePointer(bytes);
  if (!pointer && !isEncrypted(bytes)) return bytes;
  const content = pointer && readIfExists(storedFile(await lfsStore(cwd), pointer));
  if (content) return content;
  // Taken for an empty file, the log would block nothing.
  if (path !== LOG_FILE && path !== BACKLOG_FILE) return bytes;
  throw pointer
    ? new UserError(`${path} is kept in Git LFS, and its content is not here.`, "Run `git lfs pull`.")
    : stillEncrypted(path);
}
