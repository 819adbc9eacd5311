import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname } from "node:path";
import { cliPath } from "../../lib/process/installation.ts";
import { scheduleEnvFile, type Project } from "../../project/project.ts";
import { shellQuote } from "../../lib/text/text.ts";
import { isToolchainVariable } from "./toolchain-variables.ts";

const SAVED_VARIABLES = new RegExp(
  `^(${[
    // The login. On macOS, the keychain's entry is found by USER.
    "ANTHROPIC_.*|CLAUDE_CONFIG_DIR|CLAUDE_CODE_(OAUTH_TOKEN|API_KEY_HELPER_.*|MAX_.*)|API_TIMEOUT_MS|USER|LOGNAME",
    // Cloud providers.
    "CLAUDE_CODE_(USE|SKIP)_.*|(AWS|AZURE|GOOGLE|GCLOUD|CLOUDSDK|CLOUD_ML|VERTEX)_.*",
    // Proxies and TLS.
    "(HTTPS?|ALL|NO)_PROXY|(https?|all|no)_proxy|CLAUDE_CODE_(CLIENT|CERT|PROXY)_.*|NODE_(EXTRA_CA_CERTS|USE_SYSTEM_CA)",
    "SSL_CERT_(FILE|DIR)|(REQUESTS|CURL)_CA_BUNDLE|GIT_SSL_.*",
    // Privacy.
    "(CLAUDE_CODE_)?DISABLE_.*|DO_NOT_TRACK|CLAUDE_CODE_ENABLE_TELEMETRY|OTEL_.*",
    // What git and loop itself read.
    "GIT_(AUTHOR|COMMITTER)_(NAME|EMAIL)|GIT_SSH.*|GIT_CONFIG_(GLOBAL|NOSYSTEM)|GITHUB_TOKEN|GH_TOKEN|DATABASE_URL",
    "XDG_(CACHE|CONFIG)_HOME|LANG|LC_ALL|SHELL|TZ",
  ].join("|")})$`,
);
/** An SSH agent's socket in one of these places gets another name after the next login. */
const TEMPORARY_SOCKET = /^(\/private)?\/(tmp|var\/(folders|run\/com\.apple))|\/agent[./][^/]+$|\/vscode-/;
/** cron cuts a command at about 1,000 characters. */
const MAX_INLINE_PATH_CHARS = 400;

interface ScheduledCommand {
  /** A shell command that does one run whatever environment it starts in. */
  command: string;
  envFile: string;
  saved: string[];
  /** This shell has an SSH agent that the scheduler will not have. */
  sshAgentIsTemporary: boolean;
}

/**
 * A scheduler has neither this shell's PATH nor its login. Variables that may be secret go into a file that only
 * the user can read, because a crontab is printed and copied and a command line shows in the process list.
 * `checkedVariables` are the names that the log's `env` checks ask for.
 */
export function scheduledCommand(project: Project, runFlags: string, checkedVariables: string[]): ScheduledCommand {
  const config = project.configSource.text;
  const named = new Set([
    ...checkedVariables,
    ...[...config.matchAll(/process\.env(?:\.|\[["'])(\w+)/g)].map(([, name]) => name),
  ]);
  const folders = [...(process.env.PATH ?? "").split(delimiter), dirname(process.execPath), "/usr/bin", "/bin"];
  const path = [...new Set(folders)].filter((folder) => folder.startsWith("/") && existsSync(folder)).join(delimiter);
  const inline = path.length <= MAX_INLINE_PATH_CHARS;
  const variables = Object.entries({ ...process.env, PATH: path }).filter(([name]) =>
    name === "PATH"
      ? !inline
      : name !== "SSH_AUTH_SOCK" &&
        (SAVED_VARIABLES.test(name) || named.has(name) || isToolchainVariable(name, process.env)),
  );

  const envFile = scheduleEnvFile(project);
  mkdirSync(project.stateDir, { recursive: true });
  rmSync(envFile, { force: true });
  const { SSH_AUTH_SOCK: agent = "" } = process.env;
  const sshAgentIsTemporary = TEMPORARY_SOCKET.test(agent);
  const lines = [
    ...variables.map(([name, value]) => `export ${name}=${shellQuote(value)}\n`),
    // The scheduler's own agent comes first.
    ...(agent === "" || sshAgentIsTemporary
      ? []
      : [`[ -n "$SSH_AUTH_SOCK" ] || export SSH_AUTH_SOCK=${shellQuote(agent)}\n`]),
  ];
  writeFileSync(envFile, lines.join(""), { mode: 0o600 });
  const assignments = [`HOME=${shellQuote(homedir())}`, ...(inline ? [`PATH=${shellQuote(path)}`] : [])].join(" ");
  // An upgrade of Node removes a path that has its version in it.
  const node = `"$(command -v ${shellQuote(process.execPath)} || command -v node)"`;
  return {
    command: `cd ${shellQuote(project.root)} && . ${shellQuote(envFile)} && export ${assignments} && exec ${node} ${shellQuote(cliPath)} run${runFlags}`,
    sshAgentIsTemporary,
    envFile,
    saved: variables.map(([name]) => name),
  };
}
