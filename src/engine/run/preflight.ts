import { INSTALL_CLAUDE, requireSupportedVersion, requireSandbox } from "../../adapters/claude/requirements.ts";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import { usesRemote } from "../../model/config/schema.ts";
import { findProgram } from "../../lib/files/files.ts";
import { requireIdentity } from "../../adapters/git/repository.ts";
import { githubToken } from "../../adapters/github/api.ts";
import { requirePosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { remoteUrl } from "../../project/remote.ts";
import { UserError } from "../../lib/text/errors.ts";
import { landingMode } from "../../model/config/landing/modes.ts";

/** Throws for anything that the user must fix before a run can do anything. */
export async function preflight(project: Project): Promise<void> {
  const { root, config } = project;
  for (const result of await Promise.allSettled([requirePosition(project), requireIdentity(root)])) {
    if (result.status === "rejected") throw result.reason;
  }
  if (project.configSource.from === "none")
    throw new UserError(`There is no ${CONFIG_FILE} in ${root}.`, "Run `loop init`.");
  if (config.gates.length === 0) {
    throw new UserError(
      `${CONFIG_FILE} has no gates, so nothing could be checked.`,
      'Add a command that must pass, such as gates: { test: "npm test" }.',
    );
  }
  if (project.shallow) {
    throw new UserError(
      "This is a shallow clone, and loop reads the whole history to know what is done.",
      "Run `git fetch --unshallow`; in GitHub Actions, check out with fetch-depth: 0.",
    );
  }
  if (landingMode(project).opensPullRequests && !githubToken(project.variables)) {
    throw new UserError(
      'land: "pr" needs a GitHub token.',
      `Set GITHUB_TOKEN in the environment or in ${config.envFile}.`,
    );
  }
  if (config.stack && config.queue && landingMode(project).proposes) {
    throw new UserError(
      "`stack` does not work with `queue`: a worker cannot tell which proposal a task builds on.",
      `Set stack: false in ${CONFIG_FILE}, or use \`concurrency\` in place of the queue.`,
    );
  }
  if (usesRemote(project) && !(await remoteUrl(project))) {
    throw new UserError(
      `There is no git remote "${config.remote}" to push to.`,
      `Add it, or change \`remote\` or \`push\` in ${CONFIG_FILE}.`,
    );
  }
}

export function findClaude({ root, config }: Project): string {
  const { command } = config.agent;
  const found = findProgram(command, config.env.PATH ?? process.env.PATH, root);
  if (found) return found;
  throw new UserError(
    `Claude Code ("${command}") was not found${command.includes("/") ? "" : " on PATH"}.`,
    `Install it with \`${INSTALL_CLAUDE}\`, or set agent.command in ${CONFIG_FILE}.`,
  );
}

/** The path of a Claude Code that can be trusted with a session. */
export async function requireUsableClaude(project: Project): Promise<string> {
  const command = findClaude(project);
  await Promise.all([requireSupportedVersion(project.config, command, project.root), requireSandbox(project.config)]);
  return command;
}
