import { posix } from "node:path";
import picomatch from "picomatch";
import { UNKNOWN } from "../../../lib/process/shell-commands.ts";
import { stringsIn, tableAt, unlessThrows } from "../../../lib/text/data.ts";
import { commandLine, parseArguments, pathFrom, type Follower, type NextScript } from "./call.ts";
import { findUp, type FileView } from "./file-view.ts";
import { dependencyNames, manifestIn, selectPackages, workspaceRoot } from "./workspaces.ts";

const FOLDER_OPTION = /^(--prefix|--cwd|--dir|-C)$/;
const FILTER_OPTION = /^(--filter(-prod)?|-F|--workspace|--scope|--include|--from)$/;
const EXCLUDE_OPTION = /^--(exclude|ignore)$/;
const OTHER_VALUED_OPTION = /^(--(reporter|loglevel|(workspace-)?concurrency|jobs|resume-from|package)|-j)$/;
const SUBCOMMAND = /^(run|run-script|exec|dlx|x|recursive|workspaces?|foreach)$/;
const BUILT_IN = /^(install|i|ci|add|publish|pack|version|audit|config|stage|link|update|dedupe|rebuild|ls|list)$/;

/** npm, pnpm, yarn, bun and lerna. */
export const followPackageManager: Follower = ({ program, args, dir: cwd }, files) => {
  const filterOption = program === "npm" ? /^(-w|--workspace)$/ : FILTER_OPTION;
  const valued = [FOLDER_OPTION, filterOption, EXCLUDE_OPTION, OTHER_VALUED_OPTION].map(({ source }) => source);
  const isName = (word: string, at: number, words: string[]): boolean =>
    !SUBCOMMAND.test(word) && words[at - 1] !== "workspace";
  // npm, lerna and `pnpm test` read options after the script's name too, where the others pass them on.
  const isRecursiveTest =
    program === "pnpm" && /^test (?!--( |$)).*(?<= )(-[rF]|--recursive|--filter)\b/.test(args.join(" "));
  const readsAll = /^(npm|lerna)$/.test(program) || isRecursiveTest;
  const { operands, passedOn, has, valuesOf } = parseArguments(
    args,
    new RegExp(valued.join("|")),
    (words) => (!readsAll || words.includes("exec")) && words.some(isName),
  );
  const nameAt = operands.some(isName) ? operands.findIndex(isName) : operands.length;
  const subcommands = operands.slice(0, nameAt);
  const words = [...operands.slice(nameAt), ...passedOn];
  const [name = "", ...extra] = words;
  const isBuiltIn = name === "" || BUILT_IN.test(name) || (program === "bun" && /^(test|build)$/.test(name));
  if (subcommands.length === 0 && isBuiltIn) return undefined;

  const dir = pathFrom(cwd, valuesOf(FOLDER_OPTION)[0]);
  const filters = [
    ...valuesOf(filterOption),
    ...valuesOf(EXCLUDE_OPTION).map((filter) => `!${filter}`),
    ...(subcommands[0] === "workspace" ? subcommands.slice(1, 2) : []),
  ];
  const isRecursive =
    program === "lerna" ||
    filters.length > 0 ||
    has(/^(-r|--recursive|--?ws|--workspaces)$/) ||
    subcommands.some((word) => /^(recursive|workspaces)$/.test(word));
  const inRoot =
    has(/^(--include-workspace-root|--workspace-root|-A\w*|--all)$/) || (program === "pnpm" && has(/^-w$/));
  const folders = new Set([
    ...(inRoot ? [workspaceRoot(files, dir)] : []),
    ...(isRecursive ? selectPackages(files, dir, filters) : inRoot ? [] : packagesAt(files, dir)),
  ]);
  const asProgram = (folder: string): NextScript => ({ dir: folder, run: [commandLine(words)] });
  if (subcommands.some((word) => /^(exec|dlx|x)$/.test(word)))
    return (isRecursive ? [...folders] : [dir]).map(asProgram);

  const pattern = /^\/(.+)\/$/.exec(name)?.[1];
  const matches = (script: string): boolean =>
    pattern === undefined
      ? matchesGlob(script, name === "t" ? "test" : name)
      : unlessThrows(() => new RegExp(pattern).test(script)) === true;
  const found = [...folders].flatMap((folder) => scriptsMatching(files, folder, matches, extra));
  const canBeProgram =
    !readsAll && name !== "" && !name.includes(":") && !name.includes(UNKNOWN) && pattern === undefined;
  if (found.length > 0 || !canBeProgram || (isRecursive && subcommands[0] !== "workspace")) return found;
  if (program === "bun" && /\.\w+$/.test(name)) return undefined;
  // A new script with the name of an installed program would run in its place.
  return [...folders].map((folder) =>
    name === "tsc" || dependencyNames(files, folder).includes(name)
      ? { ...scriptNamed(files, folder, name), ...asProgram(folder) }
      : asProgram(folder),
  );
};

/** run-s, run-p and npm-run-all. Each operand is a pattern, and may bring arguments. */
export const followRunAll: Follower = ({ args, dir }, files) =>
  parseArguments(args, /^--(max-parallel|npm-path)$/).operands.flatMap((operand) => {
    const [glob = "", ...extra] = operand.split(" ").filter((word) => word !== "--");
    const matches = (name: string): boolean => matchesGlob(name, glob);
    return packagesAt(files, dir).flatMap((folder) => scriptsMatching(files, folder, matches, extra));
  });

/** Each operand is a command. `npm:lint:*(!fix)` stands for the scripts that match, less those with "fix". */
export const followConcurrently: Follower = ({ args, dir }, files) => {
  const valued = /^(-[ncpmslt]|--(names|prefix(-colors|-length)?|max-processes|success|hide|restart-\w+|kill-signal))$/;
  return parseArguments(args, valued).operands.flatMap((operand) => {
    const run = operand
      .replace(/^(npm|pnpm|yarn|bun):/, "$1 run ")
      .replace(/^node:/, "npm run ")
      .replace(/^deno:/, "deno task ");
    const [, runner, glob = "", rest = ""] = /^(\w+ run) (\S*\*\S*)(.*)/s.exec(run) ?? [];
    if (runner === undefined) return [{ dir, run: [run] }];
    const [omission = "", omitted] = /\(!([^)]+)\)/.exec(glob) ?? [];
    const [start = "", end = ""] = glob.replace(omission, "").split("*");
    const isOmitted = (name: string): boolean =>
      omitted !== undefined && unlessThrows(() => new RegExp(omitted).test(name)) === true;
    const matches = (name: string): boolean => name.startsWith(start) && name.endsWith(end) && !isOmitted(name);
    const extra = rest.split(" ").filter((word) => word !== "" && word !== "--");
    return packagesAt(files, dir).flatMap((folder) => scriptsMatching(files, folder, matches, extra));
  });
};

/** The scripts of one package whose names match, each between its pre and post script. */
export function scriptsMatching(
  files: FileView,
  dir: string,
  matches: (name: string) => boolean,
  extra: string[],
): NextScript[] {
  const { scripts, wireit } = manifestIn(files, dir);
  return Object.keys({ ...tableAt(wireit), ...tableAt(scripts) })
    .filter(matches)
    .flatMap((name) => [
      scriptNamed(files, dir, `pre${name}`),
      scriptNamed(files, dir, name, extra),
      scriptNamed(files, dir, `post${name}`),
    ]);
}

/** One that does not exist is empty, so that adding it shows as a change. */
function scriptNamed(files: FileView, dir: string, name: string, extra: string[] = []): NextScript {
  const { scripts, wireit } = manifestIn(files, dir);
  const [script = "wireit"] = stringsIn(tableAt(scripts)[name]);
  const { command, dependencies } = script === "wireit" ? tableAt(wireit, name) : { command: script, dependencies: [] };
  const [text = ""] = stringsIn(command);
  const first = [dependencies].flat().flatMap((dependency) =>
    stringsIn(tableAt(dependency).script ?? dependency).map((reference) => {
      const [, folder = ".", other = ""] = /^(?:(\.[^:]*):)?(.*)/s.exec(reference) ?? [];
      return commandLine(["npm", "run", other, "--prefix", folder]);
    }),
  );
  return {
    dir,
    run: text === "" ? first : [...first, `${text} ${commandLine(extra)}`],
    definition: { path: posix.join(dir, "package.json"), name: `the script "${name}"`, text },
  };
}

/** The package that a folder is in, or all that it may be in where a loop or a variable picks the folder. */
function packagesAt(files: FileView, dir: string): string[] {
  if (!dir.includes("*") && !dir.includes(UNKNOWN))
    return [posix.dirname(findUp(files, dir, ["package.json"]) ?? `${dir}/-`)];
  const glob = dir.includes(UNKNOWN) ? "**" : dir;
  return [".", ...files.foldersWith("package.json")].filter((path) => glob === "**" || picomatch.isMatch(path, glob));
}

/** In a script's name, `*` stops at a colon and `**` does not. */
function matchesGlob(name: string, glob: string): boolean {
  const asPath = (text: string): string => text.replaceAll(":", "/");
  return name === glob || (/[*{]/.test(glob) && picomatch.isMatch(asPath(name), asPath(glob)));
}
