import { once } from "node:events";
import { BACKLOG_FILE, LOG_FILE } from "../config/paths.ts";
import { UserError } from "../text/errors.ts";
import { readIfExists } from "../files/files.ts";
import { limit, type Limited } from "../process/limit.ts";
import { hasFilter, isEncrypted, smudged } from "./filters.ts";
import { gitLine } from "./git.ts";
import { setHeld, takeShell, type Shell } from "./launcher.ts";
import { lfsStore, parsePointer, storedFile } from "../clones/lfs.ts";

/* Objects are read many times a task, so `git cat-file` stays up and is asked over its stdin. */

export interface GitObject {
  type: string;
  size: number;
  /** Empty when only the header was asked for. */
  content: Buffer;
}

type Mode = "--batch" | "--batch-check";

interface Reader {
  inTurn: Limited;
  shell?: Shell;
  retirement?: NodeJS.Timeout;
}

/** A reader holds pack files open, which would keep their space after a `git gc`. */
const IDLE_MS = 10_000;

const readers = new Map<string, Reader>();

/** Reads objects by name, such as "main:README.md". A missing one is undefined. */
export function readObjects(cwd: string, mode: Mode, names: string[]): Promise<(GitObject | undefined)[]> {
  if (names.length === 0) return Promise.resolve([]);
  const key = `${mode} ${cwd}`;
  const reader = readers.get(key) ?? { inTurn: limit(1) };
  readers.set(key, reader);
  const retire = (): void => {
    reader.shell?.stdin.end();
    reader.shell = undefined;
  };
  const ask = async (): Promise<(GitObject | undefined)[]> => {
    const shell = (reader.shell ??= await start(cwd, mode));
    setHeld(shell, true);
    try {
      // A name with a line break would be two questions, and put every later answer out of step.
      return await exchange(
        shell,
        mode,
        names.map((name) => (name.includes("\n") ? "" : name)),
      );
    } catch (error) {
      retire();
      throw new Error(`git cat-file failed in ${cwd}: ${(error as Error).message}`, { cause: error });
    } finally {
      setHeld(shell, false);
    }
  };
  return reader.inTurn(async () => {
    clearTimeout(reader.retirement);
    // One that has waited since an earlier call may have been ended meanwhile.
    const objects = await (reader.shell ? ask().catch(ask) : ask());
    reader.retirement = setTimeout(retire, IDLE_MS).unref();
    return objects;
  });
}

export async function readBlobs(cwd: string, names: string[]): Promise<(Buffer | undefined)[]> {
  return (await readObjects(cwd, "--batch", names)).map((found) =>
    found?.type === "blob" ? found.content : undefined,
  );
}

async function start(cwd: string, mode: Mode): Promise<Shell> {
  const shell = takeShell();
  // The shell reads ahead, so no name is sent before it says that it has read its last line.
  shell.stdin.write(`echo; ${gitLine(cwd, ["cat-file", mode, "--follow-symlinks"])}; exit\n`);
  await Promise.race([once(shell.stdout, "data"), once(shell.stdout, "close")]);
  return shell;
}

function exchange(shell: Shell, mode: Mode, names: string[]): Promise<(GitObject | undefined)[]> {
  const objects: (GitObject | undefined)[] = [];
  const errors: Buffer[] = [];
  let chunks: Buffer[] = [];
  /** How many more bytes must come before there is anything to parse. */
  let lacking = 0;
  return new Promise((resolve, reject) => {
    const complain = (chunk: Buffer): number => errors.push(chunk);
    const died = (): void => reject(new Error(Buffer.concat(errors).toString().trim() || "it was ended"));
    const read = (chunk: Buffer): void => {
      chunks.push(chunk);
      if ((lacking -= chunk.length) > 0) return;
      let bytes = Buffer.concat(chunks);
      for (let end = bytes.indexOf("\n"); end >= 0; end = bytes.indexOf("\n")) {
        // Without an id, the header tells of a symlink that leads nowhere, and its text follows in either mode.
        const [, id, type, size] = /^(?:(\w+) )?(\w+) (\d+)$/.exec(bytes.toString("utf8", 0, end)) ?? [];
        const length = type && (mode === "--batch" || !id) ? Number(size) + 1 : 0;
        if ((lacking = end + 1 + length - bytes.length) > 0) break;
        const content = bytes.subarray(end + 1, end + length);
        objects.push(id && type ? { type, size: Number(size), content } : undefined);
        bytes = bytes.subarray(end + 1 + length);
      }
      chunks = [bytes];
      if (objects.length < names.length) return;
      shell.stdout.off("data", read);
      shell.stderr.off("data", complain);
      shell.off("close", died);
      resolve(objects);
    };
    if (shell.stdout.closed) {
      died();
      return;
    }
    shell.stdout.on("data", read);
    shell.stderr.on("data", complain);
    shell.on("close", died).stdin.write(names.map((name) => `${name}\n`).join(""));
  });
}

const recentBlobs = new Map<string, Buffer | undefined>();

/** A file as of some commits, given by id. One that is under a filter reads as it would when checked out. */
export async function fileAt(cwd: string, path: string, commits: string[]): Promise<(Buffer | undefined)[]> {
  const names = commits.map((commit) => `${commit}:${path}`);
  const blobs = await recentOrRead(cwd, names);
  if (!blobs.some(Boolean) || !(await hasFilter(cwd, path))) return blobs;
  return Promise.all(names.map(async (name, at) => blobs[at] && readFiltered(cwd, path, name)));
}

/** The log and backlog are asked for again and again, so the last few are kept. */
async function recentOrRead(cwd: string, names: string[]): Promise<(Buffer | undefined)[]> {
  if (names.every((name) => recentBlobs.has(name))) return names.map((name) => recentBlobs.get(name));
  const blobs = await readBlobs(cwd, names);
  if (recentBlobs.size > 16) recentBlobs.clear();
  for (const [at, name] of names.entries()) recentBlobs.set(name, blobs[at]);
  return blobs;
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
    : new UserError(`${path} is encrypted, and the repository is locked.`, "Run `git-crypt unlock`.");
}
