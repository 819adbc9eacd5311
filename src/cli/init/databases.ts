import { posix } from "node:path";
import { parse } from "dotenv";
import type { Environment } from "../../lib/process/environment.ts";
import { isEnvFile } from "../../lib/secrets/env-files.ts";
import { clip } from "../../lib/text/text.ts";
import { databaseHost, isLocalHost } from "./database-addresses.ts";
import { trace } from "./expand-scripts.ts";
import type { Folder } from "./folder.ts";
import { installScripts } from "./install-scripts.ts";
import { touchesDatabase } from "./unsuitable-gates.ts";

/** What a config would run, and with which variables. */
interface Plan {
  commands: string[];
  /** From the config. */
  env: Environment;
  /** From the shell, which setup and gates inherit. */
  inherited: Environment;
  testsNeedNoServer: boolean;
}

const MANIFEST =
  /(^|\/)(package\.json|pyproject\.toml|requirements[\w-]*\.txt|Pipfile|setup\.py|go\.mod|Cargo\.toml|Gemfile|pom\.xml|build\.gradle(\.kts)?|libs\.versions\.toml)$/;
const CLIENT =
  /(?<![\w-])(pg|postgres(ql)?|pgx|lib\/pq|psycopg\w*|asyncpg|tokio-postgres|mysql\w*|pymysql|mariadb|mongo(db|ose|id|-driver)|pymongo|(io|go-)?redis|jedis|prisma|drizzle-orm|typeorm|sequelize|knex|sqlalchemy|sqlmodel|django|sqlx|diesel|sea-orm)\b/i;
const SCRIPT_USES_DATABASE =
  /\b(from|require\(|import\(?) ?["']?(pg|postgres|mysql2?|mongo(db|ose)|(io)?redis|@prisma\/[\w-]+|drizzle-orm|knex|psycopg2?|sqlalchemy)\b|\bprisma (migrate|db)\b|\bDATABASE_URL\b/;
const SOURCE = /\.([cm]?[jt]s|py|go|rs|rb|java|kt|ya?ml|toml|ini|cfg|json|properties|prisma)$/;
const SETTINGS_OR_TEST = /config|setting|application|database|\bdb\b|env|test|spec|setup|prisma|knexfile|alembic/i;
const NEVER_RUN =
  /(^|\/)(\.[^/]+|docs?|examples?|vendor|node_modules|deploy\w*|k8s|helm|charts?|contrib)\/|compose|lock/;
/** A server named by its usual port or its adapter. Without a host, clients go to this machine. */
const SERVER_SETTING =
  /(localhost|127\.0\.0\.1):(5432|3306|6379|27017)\b|\bport\W{1,5}(5432|3306|6379|27017)\b|\badapter: *(postg|mysql|trilogy)|django\.db\.backends\.(postgresql|mysql)|\bdbname=\w/i;
const MAX_FILES_READ = 1500;
const MAX_NAMED = 3;

/** Each way by which setup or a gate could get to a database that is not the clone's own. Never shows a password. */
export function waysToDatabase(root: Folder, { commands, env, inherited, testsNeedNoServer }: Plan): string[] {
  const steps = commands.flatMap((command) => {
    const direct = trace(root, command);
    return [...direct, ...direct.flatMap((step) => installScripts(root, step))].map((step) => ({ ...step, command }));
  });
  const bySteps = steps.flatMap(({ dir, words, command, isLeaf }) => {
    const runs = `\`${clip(command, 60)}\` runs`;
    if (touchesDatabase(words) && !/DATABASE_URL='?file:/.test(command))
      return `${runs} \`${words
        .slice(0, 3)
        .join(" ")
        .replace(/\S*[@=]\S*/g, "…")}\``;
    const isScript = isLeaf && /^(node|tsx|ts-node|bun|python[\d.]*|ruby)$/.test(words[0] ?? "");
    const file = isScript ? words.find((word) => SOURCE.test(word)) : undefined;
    const usesOne = file !== undefined && SCRIPT_USES_DATABASE.test(root.at(dir).read(file));
    return usesOne ? `${runs} ${posix.join(dir, file)}, which uses a database` : [];
  });
  const inline = commands.flatMap((command) => [...command.matchAll(/(\w+)='?([^\s']+)/g)]);
  const configured = { ...env, ...Object.fromEntries(inline.map(([, name = "", value]) => [name, value])) };
  const unlessSet = (variables: Environment): Environment =>
    Object.fromEntries(Object.entries(variables).filter(([name]) => !(name in env)));
  const copied = steps.flatMap(({ dir, words: [program, from] }) =>
    program === "cp" && from ? posix.join(dir, from) : [],
  );
  const envFiles = root.files.filter((path) => isEnvFile(path) && root.committed(path) && !NEVER_RUN.test(path));
  const hasClient = root.files.some(
    (path) => MANIFEST.test(path) && !NEVER_RUN.test(path) && CLIENT.test(root.read(path)),
  );
  const ways = [
    ...bySteps.slice(0, MAX_NAMED),
    ...describeAddresses("the config, as CI does,", configured),
    ...[...envFiles, ...copied].flatMap((path) => describeAddresses(path, unlessSet(parse(root.read(path))))),
    ...(hasClient
      ? describeDefaults(root).map((way) =>
          testsNeedNoServer ? `${way}; CI tests without one, so the gates may never use it` : way,
        )
      : []),
  ];
  const usesDatabase = hasClient || ways.length > 0;
  return [...new Set([...ways, ...(usesDatabase ? describeAddresses("your shell", unlessSet(inherited)) : [])])];
}

/** The env files that only this checkout has, and that name a database. Copying one into a clone would lead there. */
export function privateEnvFiles(root: Folder): string[] {
  const namesOne = (name: string): boolean => describeAddresses(name, parse(root.read(name))).length > 0;
  return root.names.filter((name) => isEnvFile(name) && !root.committed(name) && namesOne(name));
}

function describeAddresses(source: string, variables: Environment): string[] {
  const named = Object.entries(variables).flatMap(([name, value = ""]) => {
    const host = databaseHost(name, value);
    return host === undefined ? [] : `${name} at ${host}`;
  });
  return named.length > 0 ? [`${source} points ${listSome(named)}`] : [];
}

function describeDefaults(root: Folder): string[] {
  const namesLocalServer = (line: string): boolean =>
    !/^\s*(#|\/\/|\*)/.test(line) && (isLocalHost(databaseHost("", line) ?? "") || SERVER_SETTING.test(line));
  const files = root.files
    .filter((path) => SOURCE.test(path) && SETTINGS_OR_TEST.test(path) && !NEVER_RUN.test(path) && root.committed(path))
    .sort((a, b) => a.split("/").length - b.split("/").length)
    .slice(0, MAX_FILES_READ)
    .filter((path) =>
      root
        .read(path)
        .split("\n")
        .some((line) => namesLocalServer(line.slice(0, 500))),
    );
  return files.length > 0 ? [`a server on this machine is named in ${listSome(files)}`] : [];
}

function listSome(items: string[]): string {
  const more = items.length - MAX_NAMED;
  return `${items.slice(0, MAX_NAMED).join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
}
