import { once } from "node:events";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import type { Environment } from "./environment.ts";
import { marked, signal } from "./descendants.ts";

interface SuperviseOptions {
  cwd: string;
  env: Environment;
  input?: string;
  /** End it at once if this process is killed, rather than leave that to the next run. For what costs money. */
  diesWithParent?: boolean;
  /** If it exits 0, what it has started goes on running, and this gets the function that ends it. */
  leaveRunning?: (stop: () => Promise<void>) => void;
  /** Aborting ends the process. */
  signal: AbortSignal;
  onOutput: (text: string, stream: "stdout" | "stderr") => void;
}

/**
 * Runs a program, streams its output, and ends whatever it leaves behind.
 * Gives the exit code, or undefined when a signal ended it.
 */
export async function supervise(file: string, args: string[], options: SuperviseOptions): Promise<number | undefined> {
  if (options.signal.aborted) return undefined;
  const launch = marked(file, args, options);
  const child = execa(launch.file, launch.args, {
    cwd: options.cwd,
    env: launch.env,
    extendEnv: false,
    input: options.input ?? "",
    // Its own process group: Ctrl-C reaches the harness alone, which then stops things in order.
    detached: true,
    buffer: false,
    reject: false,
  });
  if (child.pid === undefined) {
    options.onOutput((await child).shortMessage ?? `cannot start ${file}`, "stderr");
    return 127;
  }
  launch.started(child.pid);
  // Its stdin closes without a line only if this process has died.
  const watcher = options.diesWithParent
    ? execa("/bin/sh", ["-c", `read _ || kill -TERM ${child.pid}`], {
        detached: true,
        reject: false,
        stdout: "ignore",
        stderr: "ignore",
      })
    : undefined;
  let failure: Error | undefined;
  const { pid } = child;
  // The mark can be out of sight: macOS hides the environment of its own programs, such as /bin/sleep.
  const stopAll = (): Promise<void> => launch.stop().then(() => signal(-pid, "SIGKILL"));
  const stop = (): void => void stopAll();
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text: string) => {
      try {
        options.onOutput(text, stream);
      } catch (error) {
        if (!failure) stop();
        failure ??= error as Error;
      }
    });
  }
  options.signal.addEventListener("abort", stop);
  const [exitCode] = (await once(child, "exit")) as [number | null];
  watcher?.stdin.end("\n");
  options.signal.removeEventListener("abort", stop);
  if (options.leaveRunning && exitCode === 0) {
    // A service that has inherited the pipes would die of writing to closed ones.
    for (const pipe of [child.stdout, child.stderr]) {
      pipe.removeAllListeners("data").resume();
      if (pipe instanceof Socket) pipe.unref();
    }
    // By then the group's id may be another's, so only the mark counts.
    options.leaveRunning(launch.stop);
    if (failure) throw failure;
    return exitCode;
  }
  await stopAll();
  // A process that could not be ended may hold the pipes open for ever.
  await Promise.race([child, sleep(2000, undefined, { ref: false })]);
  child.stdout.destroy();
  child.stderr.destroy();
  if (failure) throw failure;
  return exitCode ?? undefined;
}
