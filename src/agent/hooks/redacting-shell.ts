import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../../lib/process/environment.ts";
import { findProgram } from "../../lib/files/files.ts";
import { selfCommand } from "../../lib/process/installation.ts";
import { shellQuote } from "../../lib/text/text.ts";

/**
 * No hook can replace the output of a command that failed. But Claude Code collects that output in a file, and runs
 * each command through CLAUDE_CODE_SHELL_PREFIX, so a wrapper can have the file redacted before it is read.
 * Returns the variables that install the wrapper: none off Linux, or where the user has a prefix of their own.
 */
export function redactingShell(folder: string, env: Environment): Environment {
  const shell = [env.CLAUDE_CODE_SHELL, env.SHELL, "bash"]
    .map((name = "") => (/(ba|z)sh$/.test(name) ? findProgram(name, env.PATH) : undefined))
    .find(Boolean);
  // Claude Code takes what follows " -" in a prefix for its options, and every command would then fail.
  if (process.platform !== "linux" || folder.includes(" -") || env.CLAUDE_CODE_SHELL_PREFIX || !shell) return {};
  const wrapper = join(folder, "shell");
  const script = [
    "#!/bin/sh",
    `${shellQuote(shell)} -c "$1"`,
    "status=$?",
    "[ $status -ne 0 ] && output=$(readlink /proc/$$/fd/1) || exit $status",
    `if [ -f "$output" ] && [ -s "$output" ]; then ${selfCommand} hook scrub "$output" >/dev/null 2>&1; fi`,
    "exit $status\n",
  ];
  writeFileSync(wrapper, script.join("\n"), { mode: 0o700 });
  return { CLAUDE_CODE_SHELL: shell, CLAUDE_CODE_SHELL_PREFIX: wrapper };
}
