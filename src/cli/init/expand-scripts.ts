import { posix } from "node:path";
import picomatch from "picomatch";
import { makeRecipes } from "../../verify/integrity/makefile.ts";
import { listCommands } from "../../lib/process/shell-commands.ts";
import { shellQuote } from "../../lib/text/text.ts";
import { unlessThrows, readJson, scriptsIn, stringsIn, tableAt, type Folder } from "./folder.ts";

/** A program that a command runs, directly or through scripts. */
export interface TracedCommand {
  dir: string;
  /** Without launchers such as `npx` or `uv run`, and without the program's folder. */
  words: string[];
  /** False for one that only leads to other steps, such as `npm run lint`. */
  isLeaf: boolean;
}

type Script = [folder: Folder, text: string];

const ROOT = "/repository";
const MAX_SCRIPTS = 2000;
const LAUNCHER =
  /^((uv|poetry|pipenv|pdm|hatch|coverage) run|(bundle|pnpm|yarn|npm) exec|(pnpm|yarn) dlx|python[\d.]* -m|bunx|uvx|pnpx|c8|nyc|dotenv) /;
const VALUED_OPTION =
  /^(--(group|extra|with|python|prefix|cwd|dir|filter|workspace|reporter|source|scope)|-[CFe]|-w(?=$))$/;
const PACKAGE_MANAGER = /^(npm|pnpm|yarn|bun)$/;
const TASK_RUNNER = /^(run-s|run-p|npm-run-all2?|turbo|nx|lerna)$/;
const BUILT_IN_SUBCOMMAND = /^(install|i|ci|add|publish|pack|version|audit|config|stage|link|update|dedupe)$/;

/** What a command would run, followed through package scripts, make targets and shell scripts. Runs nothing. */
export function trace(root: Folder, command: string, dir = "."): TracedCommand[] {
  const steps: TracedCommand[] = [];
  const seen = new Set<string>();
  const walk = ([folder, text]: Script): void => {
    const key = `${folder.path}\0${text}`;
    if (seen.has(key) || seen.size >= MAX_SCRIPTS) return;
    seen.add(key);
    for (const step of directSteps(text, folder.path)) {
      const next = scriptsRunBy(step.words, root.at(step.dir));
      const [program = "", ...args] = step.words;
      steps.push({ ...step, words: [posix.basename(program), ...args], isLeaf: next.length === 0 });
      next.forEach(walk);
    }
  };
  walk([root.at(dir), command]);
  return steps;
}

/** The commands written in a script itself, inside the repository. */
export function commandsIn(script: string, dir: string): Pick<TracedCommand, "dir" | "words">[] {
  return listCommands(script, posix.join(ROOT, dir))
    .commands.map(({ words, cwd }) => ({ words, dir: posix.relative(ROOT, cwd) || "." }))
    .filter((command) => command.words.length > 0 && !command.dir.startsWith(".."));
}

function directSteps(script: string, dir: string): Pick<TracedCommand, "dir" | "words">[] {
  return commandsIn(script, dir).map((command) => ({ ...command, words: withoutLaunchers(command.words) }));
}

function withoutLaunchers(words: string[]): string[] {
  const launcher = LAUNCHER.exec([posix.basename(words[0] ?? ""), ...words.slice(1)].join(" "))?.[1];
  if (!launcher) return words;
  let at = launcher.split(" ").length;
  while (words[at]?.startsWith("-")) at += VALUED_OPTION.test(words[at] ?? "") ? 2 : 1;
  return at < words.length ? withoutLaunchers(words.slice(at)) : words;
}

/** A command line that a shell reads back as these words. */
export function commandLine(words: string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : shellQuote(word))).join(" ");
}

function scriptsRunBy([program = "", ...args]: string[], folder: Folder): Script[] {
  const name = posix.basename(program);
  if (PACKAGE_MANAGER.test(name) || TASK_RUNNER.test(name)) return packageScripts(name, args, folder);
  if (name === "make") return recipes(args, folder);
  const operands = args.filter((arg) => !arg.startsWith("-"));
  if (name === "concurrently") return operands.map((arg) => [folder, arg.replace(/^(npm|pnpm|yarn):/, "run-s ")]);
  const isShell = /^((ba|z|da)?sh|source|\.)$/.test(name);
  const file = isShell ? operands[0] : program.includes("/") && !/^(mvnw|gradlew)$/.test(name) ? program : undefined;
  const text = file === undefined ? "" : folder.read(file);
  return text !== "" && (isShell || name.endsWith(".sh") || /^#!.*\b(ba|z|da)?sh\b/.test(text)) ? [[folder, text]] : [];
}

function packageScripts(program: string, args: string[], here: Folder): Script[] {
  const isValue = (at: number): boolean => VALUED_OPTION.test(args[at - 1] ?? "");
  const operands = args.filter(
    (arg, at) => !arg.startsWith("-") && !isValue(at) && args[at - 1] !== "workspace" && arg !== "workspace",
  );
  const named = operands.filter((word) => !/^(run|run-script|run-many|affected|workspaces|foreach)$/.test(word));
  const [first = ""] = named;
  if (PACKAGE_MANAGER.test(program) && operands[0] === first && BUILT_IN_SUBCOMMAND.test(first)) return [];
  if (program === "bun" && operands[0] === "test") return [];
  const folder = here.at(optionValue(args, /^(--prefix|--cwd|--dir|-C)$/) ?? ".");
  const everywhere =
    /^(turbo|nx|lerna)$/.test(program) ||
    args.some((arg) => /^(-w|-ws|-r|-F|--recursive|--filter|(--)?workspaces?)(=|$)/.test(arg));
  const wanted = PACKAGE_MANAGER.test(program) ? [first === "t" ? "test" : first] : named;
  const passedOn = PACKAGE_MANAGER.test(program) ? args.slice(args.indexOf(first) + 1) : [];
  const extra = program === "npm" && !passedOn.includes("--") ? [] : passedOn.filter((arg) => arg !== "--");
  const found = (everywhere ? workspacesOf(folder) : [folder]).flatMap((each) => {
    const scripts = scriptsIn(each);
    return [...scripts.keys()]
      .filter((name) => wanted.some((pattern) => matchesScriptName(pattern, name)))
      .flatMap((name) => [
        scripts.get(`pre${name}`),
        `${scripts.get(name)} ${commandLine(extra)}`,
        scripts.get(`post${name}`),
      ])
      .flatMap((text): Script[] => (text === undefined ? [] : [[each, text]]));
  });
  const runsProgram = found.length === 0 && /^(pnpm|yarn)$/.test(program) && first !== "" && !everywhere;
  return runsProgram ? [[folder, commandLine([first, ...passedOn])]] : found;
}

function matchesScriptName(pattern: string, name: string): boolean {
  if (/^\/.+\/$/.test(pattern)) return unlessThrows(() => new RegExp(pattern.slice(1, -1)).test(name)) ?? false;
  return pattern.includes("*")
    ? picomatch.isMatch(name.replaceAll(":", "/"), pattern.replaceAll(":", "/"))
    : pattern === name;
}

/** The packages of a monorepo: those that its manifest lists, or else all below it. */
export function workspacesOf(folder: Folder): Folder[] {
  const { workspaces } = tableAt(readJson(folder, "package.json"));
  const globs = [...stringsIn(workspaces), ...stringsIn(tableAt(workspaces).packages)].filter((glob) =>
    /^[^!]/.test(glob),
  );
  return folder
    .foldersWith("package.json")
    .filter((path) => globs.length === 0 || globs.some((glob) => picomatch.isMatch(path, glob.replace(/\/$/, ""))))
    .map(folder.at);
}

export function makefileIn(folder: Folder): string {
  return ["GNUmakefile", "makefile", "Makefile"].map(folder.read).find(Boolean) ?? "";
}

function recipes(args: string[], here: Folder): Script[] {
  const folder = here.at(optionValue(args, /^-C$/) ?? ".");
  const file = optionValue(args, /^-f$/);
  const own = file ? folder.read(file) : makefileIn(folder);
  const makefile = own.replace(/^-?include +(.+)$/gm, (_, names: string) =>
    names.split(/\s+/).map(folder.read).join("\n"),
  );
  const targets = args.filter((arg, at) => !/^-|=/.test(arg) && !/^-[Cf]$/.test(args[at - 1] ?? ""));
  const variables = new Map([["MAKE", "make"]]);
  for (const [, name = "", sign, value = ""] of makefile.matchAll(/^(?:export )?(\w+)[ \t]*([:?+]*)=[ \t]*(.*)$/gm))
    variables.set(name, sign === "+" ? `${variables.get(name) ?? ""} ${value}` : value);
  const expand = (text: string, depth: number): string =>
    text.replace(/\$[({](\w+)[)}]/g, (_, name: string) =>
      depth < 3 ? expand(variables.get(name) ?? "", depth + 1) : "",
    );
  return makeRecipes(makefile, targets.length > 0 ? targets : [""])
    .flatMap((line) => (line.startsWith("\t") ? line : (/^[^=]*:[^=;]*;(.*)/.exec(line)?.[1] ?? [])))
    .map((line) => [folder, expand(line, 0).replace(/^[\s@+-]+/, "")]);
}

function optionValue(args: string[], option: RegExp): string | undefined {
  const words = args.flatMap((arg) => (arg.startsWith("--") ? arg.split("=") : arg));
  return words.find((_, at) => option.test(words[at - 1] ?? ""));
}
