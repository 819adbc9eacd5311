import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { randomUUID } from "node:crypto";
import type { Socket } from "node:net";
import type { Readable } from "node:stream";
import { childEnvironment } from "../process/environment.ts";

/*
 * A task takes some forty git commands, and forking Node for each costs three times what git itself does.
 * So they are started by small shells that stay up. A shell ends when its stdin closes with this process.
 */

export interface Launched {
  exitCode: number;
  stdout: Buffer;
  stderr: string;
}

export type Shell = ChildProcessWithoutNullStreams;

const idle: Shell[] = [];

/** Runs a line of shell, whose words the caller has quoted. `input` becomes its stdin. */
export async function launch(line: string, input?: string | Buffer): Promise<Launched> {
  const shell = takeShell();
  const end = randomUUID();
  shell.stdin.write(
    `${input === undefined ? `${line} </dev/null` : `${printing(input)} | ${line}`}; printf '${end}%3d' $?; printf '${end}  0' >&2\n`,
  );
  const [out, err] = await Promise.all([readUntil(shell.stdout, end), readUntil(shell.stderr, end)]);
  setHeld(shell, false);
  idle.push(shell);
  return { exitCode: out.code, stdout: out.bytes, stderr: err.bytes.toString() };
}

export function takeShell(): Shell {
  const shell = idle.pop() ?? startShell();
  setHeld(shell, true);
  return shell;
}

function startShell(): Shell {
  // Its own process group: a signal meant for the harness cannot stop git halfway through the user's checkout.
  const shell = spawn("/bin/sh", [], { cwd: "/", env: childEnvironment({ LC_ALL: "C" }), detached: true });
  const forget = (): void => {
    if (idle.includes(shell)) idle.splice(idle.indexOf(shell), 1);
  };
  shell.on("exit", forget).on("error", forget).stdin.on("error", forget);
  return shell;
}

/** An idle shell does not keep the process alive. */
export function setHeld(shell: Shell, held: boolean): void {
  for (const handle of [shell, shell.stdin, shell.stdout, shell.stderr] as unknown as Pick<Socket, "ref" | "unref">[])
    handle[held ? "ref" : "unref"]();
}

/** A built-in command that prints exactly these bytes. */
function printing(input: string | Buffer): string {
  const octal = (char: string): string => `\\0${char.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return `printf %b '${Buffer.from(input)
    .toString("latin1")
    .replace(/[^ -&(-[\]-~]/g, octal)}'`;
}

/** Reads up to the marker and the three-digit code after it. */
function readUntil(stream: Readable, marker: string): Promise<{ bytes: Buffer; code: number }> {
  const size = marker.length + 3;
  const chunks: Buffer[] = [];
  let tail = "";
  return new Promise((resolve, reject) => {
    const died = (): void => reject(new Error("the shell that runs git was killed"));
    const read = (chunk: Buffer): void => {
      chunks.push(chunk);
      tail = (tail + chunk.subarray(-size).toString("latin1")).slice(-size);
      if (tail.length < size || !tail.startsWith(marker)) return;
      stream.off("data", read).off("close", died);
      resolve({ bytes: Buffer.concat(chunks).subarray(0, -size), code: Number(tail.slice(-3)) });
    };
    stream.on("data", read).on("close", died);
  });
}
