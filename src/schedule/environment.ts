import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { selfCommand } from "../process/self.ts";
import type { Project } from "../project/project.ts";
import { shellQuote } from "../text/text.ts";

/** The login, the way out to the network, and what loop itself reads. */
const NEEDED =
  /^(ANTHROPIC_|AWS_|CLOUD_ML_|GOOGLE_APPLICATION_|GIT_(AUTHOR|COMMITTER)_(NAME|EMAIL)|GIT_SSH|GIT_CONFIG_(GLOBAL|NOSYSTEM)|CLAUDE_CONFIG_DIR|CLAUDE_CODE_(OAUTH_TOKEN|USE_|DISABLE_|MAX_))|^(GITHUB_TOKEN|GH_TOKEN|DATABASE_URL|SSH_AUTH_SOCK|NODE_EXTRA_CA_CERTS|XDG_(CACHE|CONFIG)_HOME|LANG|SHELL|(HTTPS?|NO)_PROXY|(https?|no)_proxy)$/;
/** cron cuts a command at about 1,000 characters. */
const MAX_INLINE_PATH_CHARS = 400;

export interface ScheduledCommand {
  /** A shell command that does one run whatever environment it starts in. */
  command: string;
  envFile: string;
  saved: string[];
}

/**
 * A scheduler has neither this shell's PATH nor its login. Variables that may be secret go into a file that only
 * the user can read, because a crontab is printed and copied and a command line shows in the process list.
 */
export function scheduledCommand(project: Project, runFlags: string): ScheduledCommand {
  const config = project.configSource.text;
  const named = new Set([...config.matchAll(/process\.env(?:\.|\[["'])(\w+)/g)].map(([, name]) => name));
  const folders = [...(process.env.PATH ?? "").split(delimiter), dirname(process.execPath), "/usr/bin", "/bin"];
  const path = [...new Set(folders)].filter((folder) => folder.startsWith("/") && existsSync(folder)).join(delimiter);
  const inline = path.length <= MAX_INLINE_PATH_CHARS;
  const variables = Object.entries({ ...process.env, PATH: path }).filter(([name]) =>
    name === "PATH" ? !inline : NEEDED.test(name) || named.has(name),
  );

  const envFile = join(project.stateDir, "schedule.env");
  mkdirSync(project.stateDir, { recursive: true });
  rmSync(envFile, { force: true });
  writeFileSync(envFile, variables.map(([name, value]) => `export ${name}=${shellQuote(value)}\n`).join(""), {
    mode: 0o600,
  });
  const assignments = [`HOME=${shellQuote(homedir())}`, ...(inline ? [`PATH=${shellQuote(path)}`] : [])].join(" ");
  return {
    command: `cd ${shellQuote(project.root)} && . ${shellQuote(envFile)} && ${assignments} exec ${selfCommand} run${runFlags}`,
    envFile,
    saved: variables.map(([name]) => name),
  };
}
