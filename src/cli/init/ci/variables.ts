import { passwordsIn } from "../../../lib/secrets/credentials.ts";
import { isExampleAddress } from "../../../lib/secrets/placeholders.ts";
import { commandLine } from "../expand-scripts.ts";
import { databaseHost, isLocalHost } from "../database-addresses.ts";
import type { CiCommand } from "./commands.ts";
import { isKnown, type Variables } from "./job.ts";

/** They concern CI's own machine, logs, caches and uploads. */
const FOR_CI_ITSELF =
  /^(CI|PATH|HOME|TERM|(GITHUB|GH|GIT|ACTIONS|RUNNER|DOCKER|CODECOV|COVERALLS|SONAR|SCCACHE|NX_CLOUD|DEVELOCITY|GRADLE_ENTERPRISE)_\w+|TURBO_(TOKEN|TEAM|API|REMOTE\w*|CACHE)|(NPM|NODE_AUTH)_TOKEN|CARGO_INCREMENTAL|RUSTC_WRAPPER|UV_(SYSTEM_)?PYTHON\w*|COVERAGE_FILE|CONTEXT|OS|PYTHON|\w*COLORS?|\w+_(VERSION|CACHE_DIR|CACHE_FOLDER))$/i;
/** `env` also reaches Claude Code, whose login and connection these would change. */
const AFFECTS_THE_AGENT = /^((ANTHROPIC|CLAUDE|AWS|GOOGLE|LOOP)_\w+|NODE_(OPTIONS|TLS_\w+|EXTRA_CA_CERTS)|\w+_PROXY)$/i;
const SECRET_NAME = /KEY|TOKEN|SECRET|PASSW|CREDENTIAL/i;
const TOKEN_SHAPE = /(?=[a-z]*\d)(?=\d*[a-z])[a-z\d]{16}/i;

/** The names of the variables that a config cannot hold: secrets, values that only CI knows, and addresses of shared databases. */
export function withheldVariables({ env }: CiCommand): string[] {
  return forTheProject(env).flatMap(([name, value]) => (isUsable(name, value) ? [] : name));
}

/**
 * Those that all of the commands have, with one value. A database's address is shared even if only one command has it:
 * the agent runs tests too, and must not fall back on the shell's address or the code's default.
 */
export function sharedVariables(commands: CiCommand[]): Variables {
  const all = commands.map(usableVariables);
  const isShared = ([name, value]: [string, string]): boolean =>
    name === "DATABASE_URL" || databaseHost(name, value) !== undefined || all.every((env) => env[name] === value);
  return Object.fromEntries(
    all
      .flatMap((env) => Object.entries(env))
      .filter(([name]) => !AFFECTS_THE_AGENT.test(name))
      .filter(isShared),
  );
}

/** Gives a command those of its counterpart's variables that are not in `shared`. */
export function withOwnVariables(command: string, counterpart: CiCommand | undefined, shared: Variables): string {
  const own = Object.entries(counterpart ? usableVariables(counterpart) : {}).filter(
    ([name, value]) => shared[name] !== value,
  );
  const assignments = own.map(([name, value]) => `${name}=${commandLine([value])} `).join("");
  const [cd = ""] = /^cd ('[^']*'|\S+) && /.exec(command) ?? [];
  const rest = command.slice(cd.length);
  return `${cd}${assignments && rest.includes(" && ") ? `export ${assignments}&& ` : assignments}${rest}`;
}

/** The variables of a CI command that a config can hold. */
function usableVariables({ env }: CiCommand): Variables {
  return Object.fromEntries(forTheProject(env).filter(([name, value]) => isUsable(name, value)));
}

function forTheProject(env: Variables): [string, string][] {
  return Object.entries(env).filter(([name]) => /^[a-z_]\w*$/i.test(name) && !FOR_CI_ITSELF.test(name));
}

function isUsable(name: string, value: string): boolean {
  const host = databaseHost(name, value);
  const mayBeSecret =
    (SECRET_NAME.test(name) && TOKEN_SHAPE.test(value)) ||
    (passwordsIn(value).length > 0 && !isExampleAddress(value) && !isLocalHost(host ?? ""));
  const isSharedDatabase = host !== undefined && host.includes(".") && !isLocalHost(host);
  const isPathOnRunner = /^(~|\/(home|opt|usr|__w|builds|github)\/)/.test(value);
  return isKnown(value) && !mayBeSecret && !isSharedDatabase && !isPathOnRunner;
}
