import { posix } from "node:path";
import { parse } from "dotenv";
import { packageManagerOf } from "../ecosystems/node-install.ts";
import { commandLine } from "../expand-scripts.ts";
import type { Folder } from "../folder.ts";
import { whyUnsafe } from "../unsuitable-gates.ts";
import { describeCommand, type CiCommand } from "./commands.ts";
import type { Variables } from "./job.ts";
import { workOf } from "./match.ts";
import { withOwnVariables } from "./variables.ts";

/** What becomes of a command that CI runs before a gate. */
type Preparation = { kind: "setup"; command: string } | { kind: "left out"; what: string } | { kind: "needless" };

const GENERATES =
  /^(prisma generate|svelte-kit sync|nuxi? prepare|astro sync|(react-router|next) typegen|graphql-codegen|(npm|pnpm|yarn|bun) rebuild)( |$)/;
const SCRIPT_THAT_PREPARES =
  /^(npm|pnpm|yarn|bun|make) (.* )?([\w-]+[:-])?(build|compile|generate|gen|codegen|typegen|prepare)([:-][\w:-]+)?$/;
const INSTALLS_BROWSERS = /^(playwright(@\S+)? install|cypress install|puppeteer browsers install)( |$)/;
const INSTALLS_FOR_THE_MACHINE = /^(apt(-get)?|apk|dnf|yum|brew|cargo|go|gem|pipx) (-\S+ )*(install|add) /;
const SCRIPT_OF_THE_PROJECT = /^((ba)?sh )?\.{0,2}[\w./-]*\/[\w.-]+( |$)/;

/** Only what stays inside the clone, or in a tool's own download cache, is taken into `setup`. */
export function preparationFor(root: Folder, command: CiCommand, sharedEnv: Variables): Preparation {
  const { dir, words, line, steps, isLiteral } = command;
  const written = words.join(" ");
  const inSetup = (text: string): Preparation => ({
    kind: "setup",
    command: dir === "." ? text : `(cd ${commandLine([dir])} && ${text})`,
  });
  const leftOut = (why?: string): Preparation => ({
    kind: "left out",
    what: `\`${describeCommand(command)}\`${why ? ` (${why})` : ""}`,
  });
  const runs = (pattern: RegExp): string[] | undefined =>
    steps.find((step) => pattern.test(step.words.join(" ")))?.words;

  const browsers = runs(INSTALLS_BROWSERS);
  if (browsers) {
    // `--with-deps` installs system packages, as root.
    const install = commandLine(browsers.filter((word) => word !== "--with-deps"));
    const launcher =
      /^(uv|poetry) run /.exec(line)?.[0] ??
      (/^(npx|npm|pnpm|yarn|bunx?) /.test(line) && packageManagerOf(root).launcher);
    return isLiteral && launcher ? inSetup(launcher + install) : leftOut("it installs browsers");
  }
  const file = isLiteral && /^prisma (migrate deploy|db push)$/.test(written) && sqliteFile(root.at(dir), command);
  if (file) return inSetup(`DATABASE_URL=${commandLine([file])} ${line}`);
  const hazard = whyUnsafe(steps);
  if (hazard?.includes("database")) return leftOut("it changes a database");
  if (isLiteral && makesSettingsFile(root, command))
    return inSetup(line.replace(/^mv /, "cp ").replace(/^mkdir( -p)?/, "mkdir -p"));
  if (SCRIPT_THAT_PREPARES.test(written) || (runs(GENERATES) && !isInstall(words)))
    return isLiteral && !hazard ? inSetup(withOwnVariables(line, command, sharedEnv)) : leftOut(hazard);
  const isOwnScript = SCRIPT_OF_THE_PROJECT.test(written) && !/^\.\/(gradlew|mvnw)/.test(written);
  const matters = runs(INSTALLS_FOR_THE_MACHINE) ?? (isOwnScript && workOf(steps).length > 0);
  return matters ? leftOut() : { kind: "needless" };
}

export function isInstall(words: string[]): boolean {
  const line = words.join(" ");
  return /^((npm|pnpm|bun|yarn) (ci|i|install)|yarn( -\S+)*$|(uv|pdm) sync|(poetry|pipenv|bundle|\S*pip3?) install)\b/.test(
    line,
  );
}

/** The address of a Prisma project's database, where that is a file inside the clone. Naming it overrides the shell's. */
function sqliteFile(folder: Folder, { env }: CiCommand): string | undefined {
  const address = env.DATABASE_URL ?? parse(folder.read(".env.example")).DATABASE_URL ?? "";
  const isSqlite = /provider *= *"sqlite"\s+url *= *env\("DATABASE_URL"\)/.test(folder.read("prisma/schema.prisma"));
  return isSqlite && /^file:(\.\/)?\w[\w-]*\.\w+(\?[\w=&]*)?$/.test(address) ? address : undefined;
}

/** Such as `cp .env.example .env` or `touch local_settings.py`: it makes one file or folder in the repository that is not committed. */
function makesSettingsFile(root: Folder, { dir, words: [program, ...args] }: CiCommand): boolean {
  const paths = args.filter((arg) => !/^-[fnpv]$/.test(arg)).map((path) => posix.join(dir, path));
  const isInside = args.every((arg) => !arg.startsWith("/")) && paths.every((path) => /^(?!\.\.)[\w.]/.test(path));
  if (!isInside || root.committed(paths.at(-1) ?? "")) return false;
  if (program === "touch" || program === "mkdir") return paths.length === 1;
  return (program === "cp" || program === "mv") && paths.length === 2 && root.committed(paths[0] ?? "");
}
