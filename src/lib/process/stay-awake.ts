import { execa } from "execa";
import { findProgram } from "../files/files.ts";

/**
 * Each program holds off sleep while `cat` runs, and `cat` ends when its stdin closes, also if this process is killed.
 * Outside a desktop session, systemd may grant only the lock on idleness.
 */
const INHIBITORS = {
  caffeinate: "caffeinate -i cat",
  "systemd-inhibit": ["sleep:idle", "idle"]
    .map((what) => `systemd-inhibit --what=${what} --who=loop --why='A run is in progress' cat`)
    .join(" || "),
};

/** Keeps the machine from going to sleep during `work`. Where the system cannot or will not, nothing is said. */
export async function stayingAwake<T>(work: () => Promise<T>): Promise<T> {
  const [, command] = Object.entries(INHIBITORS).find(([name]) => findProgram(name, process.env.PATH)) ?? [];
  if (command === undefined) return work();
  // Detached, it has no terminal at which to ask for a password, and outlasts a first Ctrl-C as the run does.
  const options = { cwd: "/", detached: true, reject: false, stdout: "ignore", stderr: "ignore" } as const;
  const inhibitor = execa("/bin/sh", ["-c", command], options);
  inhibitor.unref();
  try {
    return await work();
  } finally {
    inhibitor.stdin.destroy();
  }
}
