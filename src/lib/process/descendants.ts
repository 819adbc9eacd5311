import { randomInt } from "node:crypto";
import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { execaSync } from "execa";
import { findProgram } from "../files/files.ts";
import { codeOf } from "../text/errors.ts";
import type { Environment } from "./environment.ts";

/*
 * A process that calls setsid leaves its group, and one whose parent dies leaves the tree. So each child gets
 * a mark that all its descendants inherit: a number in the environment and, on Linux, the same number as the
 * limit on file locks. The kernel ignores that limit, and it survives `env -i` and daemons that overwrite their
 * environment. Only processes that carry a mark, or are in the child's own group, are ever signalled.
 */
const MARKS_PER_PROCESS = 1_000_000;
const prlimit = process.platform === "linux" ? findProgram("prlimit", "/usr/bin:/bin") : undefined;
let marksIssued = 0;

/** Shared by the marks of all children of this process; the journal keeps it for the run after a crash. */
export const markFamily = randomInt(1e8, 9e9);

/** The children that are running now. */
const running = new Map<number, Origin & { pid: number }>();

/** Where and how a child was started. */
interface Origin {
  cwd: string;
  env: Environment;
}

interface Marked {
  file: string;
  args: string[];
  env: Environment;
  /** Records that the process is running. */
  started: (pid: number) => void;
  /** Ends the process and everything that it started. */
  stop: () => Promise<void>;
}

export function marked(file: string, args: string[], { cwd, env }: Origin): Marked {
  const mark = markFamily * MARKS_PER_PROCESS + (marksIssued++ % MARKS_PER_PROCESS);
  return {
    ...(prlimit ? { file: prlimit, args: [`--locks=${mark}:`, file, ...args] } : { file, args }),
    env: { ...env, LOOP_MARK: String(mark) },
    started: (pid) => running.set(mark, { cwd, env, pid }),
    stop: () => stopWhere((found) => found === mark).finally(() => running.delete(mark)),
  };
}

/** The ids of all that the chosen children have started. */
export function descendantsOf(isChosen: (child: Origin) => boolean): number[] {
  const chosen = [...running].flatMap(([mark, child]) => (isChosen(child) ? [mark] : []));
  const isDescendant = (pid: number, mark: number): boolean => chosen.includes(mark) && running.get(mark)?.pid !== pid;
  return listMarks().flatMap(({ pid, marks }) => (marks.some((mark) => isDescendant(pid, mark)) ? [pid] : []));
}

export function processExists(pid: number): boolean {
  try {
    return !isZombie(pid) && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

export function stopFamily(family: number): Promise<void> {
  return stopWhere((found) => Math.floor(found / MARKS_PER_PROCESS) === family);
}

/** The process group that a process is in. */
export function groupOf(pid: number): number {
  if (process.platform === "linux") return Number(/\) \S \d+ (\d+) [^)]*$/.exec(readProc(String(pid), "stat"))?.[1]);
  return parseInt(execaSync("/bin/ps", ["-o", "pgid=", "-p", String(pid)], { reject: false }).stdout);
}

function stopWhere(isOurs: (mark: number) => boolean): Promise<void> {
  return stopAll(() =>
    listMarks().flatMap(({ pid, marks }) => (pid !== process.pid && marks.some(isOurs) ? [pid] : [])),
  );
}

/** Ends the processes that `find` gives, until it gives none. */
export async function stopAll(find: () => number[]): Promise<void> {
  const started = Date.now();
  const terminated = new Set<number>();
  while (Date.now() - started < 5000) {
    const ours = find();
    if (ours.length === 0) return;
    for (const pid of ours) {
      if (Date.now() - started > 1000) signal(pid, "SIGKILL");
      else if (!terminated.has(pid)) signal(pid, "SIGTERM");
      terminated.add(pid);
    }
    await sleep(20);
  }
}

export function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It ended meanwhile.
  }
}

function listMarks(): { pid: number; marks: number[] }[] {
  const marksIn = (text: string): number[] =>
    [...text.matchAll(/(?:\bLOOP_MARK=|^Max file locks +)(\d+)/gm)].map(([, mark]) => Number(mark));
  if (process.platform !== "linux") {
    const { stdout } = execaSync("/bin/ps", ["-axEww", "-o", "pid=,command="], { reject: false });
    return stdout.split("\n").map((line) => ({ pid: parseInt(line), marks: marksIn(line) }));
  }
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => ({ pid: Number(pid), marks: marksIn(readProc(pid, "environ") + "\n" + readProc(pid, "limits")) }))
    .filter(({ pid, marks }) => marks.length > 0 && !isZombie(pid));
}

function isZombie(pid: number): boolean {
  return /\) Z [^)]*$/.test(readProc(String(pid), "stat"));
}

/** Files in /proc have no size, for which `readFileSync` would allocate 64 kB each time. */
const procBuffer = Buffer.allocUnsafe(256 * 1024);

function readProc(pid: string, name: string): string {
  let file: number | undefined;
  try {
    file = openSync(`/proc/${pid}/${name}`, "r");
    return procBuffer.toString("latin1", 0, readSync(file, procBuffer));
  } catch {
    return "";
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
