import { CONFIG_FILE } from "../../model/config/paths.ts";
import type { Config } from "../../model/config/schema.ts";
import { runShell } from "../../lib/process/shell.ts";
import { UserError } from "../../lib/text/errors.ts";
import { clip, oneLine, shellQuote } from "../../lib/text/text.ts";
import { sessionEnvironment } from "./arguments.ts";

/* What must hold before Claude Code is given a prompt. */

/** Older ones ignore `client_composed`, so a task's text could send a file or run a command. */
const MINIMUM_VERSION = "2.1.248";

export const INSTALL_CLAUDE =
  "npm install --global --allow-scripts=@anthropic-ai/claude-code @anthropic-ai/claude-code";

/** Returns the version. A wrapper that prints none is accepted. */
export async function requireSupportedVersion(
  config: Config,
  command: string,
  cwd: string,
): Promise<string | undefined> {
  const { output } = await runShell(`${shellQuote(command)} --version`, {
    cwd,
    env: sessionEnvironment(config, {}),
    timeoutMs: 10_000,
  });
  const version = /^\d+\.\d+\.\d+/m.exec(output)?.[0];
  if (version === undefined || version.localeCompare(MINIMUM_VERSION, "en", { numeric: true }) >= 0) return version;
  throw new UserError(
    `Claude Code ${version} is too old: it would read files and run commands that a task's text names.`,
    `Install ${MINIMUM_VERSION} or later: \`claude update\`, or \`${INSTALL_CLAUDE}\`.`,
  );
}

/** Claude Code sees that bubblewrap is missing, but not that it is forbidden: every command of a paid session would fail. */
export async function requireSandbox(config: Config): Promise<void> {
  if (!config.sandbox || process.platform !== "linux") return;
  const trial = "socat -V >/dev/null && bwrap --ro-bind / / --unshare-net --unshare-pid true";
  const { exitCode, output } = await runShell(trial, {
    cwd: "/",
    env: sessionEnvironment(config, {}),
    timeoutMs: 10_000,
  });
  if (exitCode === 0) return;
  throw new UserError(
    `The sandbox cannot start: ${clip(oneLine(output), 300)}`,
    `Install bubblewrap and socat, and allow user namespaces; or take \`sandbox\` out of ${CONFIG_FILE}.`,
  );
}
