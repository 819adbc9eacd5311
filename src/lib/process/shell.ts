import type { Environment } from "./environment.ts";
import { excerpt } from "./output-excerpt.ts";
import { supervise } from "./supervise.ts";

interface ShellOptions {
  cwd: string;
  env: Environment;
  timeoutMs: number;
  signal?: AbortSignal;
  input?: string;
  /** If it exits 0, what it has started goes on running, and this gets the function that ends it. */
  leaveRunning?: (stop: () => Promise<void>) => void;
  /** Sees all of the output, of which the result has an excerpt. */
  onOutput?: (text: string, stream: string) => void;
}

interface ShellResult {
  exitCode: number | undefined;
  timedOut: boolean;
  output: string;
  ms: number;
}

/** Runs a command line from the config. */
export async function runShell(command: string, options: ShellOptions): Promise<ShellResult> {
  const started = Date.now();
  const output = excerpt();
  const stopper = new AbortController();
  const stop = (): void => {
    stopper.abort();
  };
  const timer = setTimeout(stop, options.timeoutMs);
  options.signal?.addEventListener("abort", stop);
  try {
    options.signal?.throwIfAborted();
    const exitCode = await supervise("/bin/sh", ["-c", command], {
      ...options,
      signal: stopper.signal,
      onOutput(text, stream) {
        output.add(text);
        options.onOutput?.(text, stream);
      },
    });
    options.signal?.throwIfAborted();
    const timedOut = stopper.signal.aborted;
    return { exitCode: timedOut ? undefined : exitCode, timedOut, output: output.text(), ms: Date.now() - started };
  } finally {
    clearTimeout(timer);
    options.signal?.removeEventListener("abort", stop);
  }
}

/** The shell's codes for "not executable" and "not found". */
export function couldNotStart({ exitCode }: Pick<ShellResult, "exitCode">): boolean {
  return exitCode === 126 || exitCode === 127;
}
