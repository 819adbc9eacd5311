import { posix } from "node:path";
import { listCommands, UNKNOWN } from "../../../lib/process/shell-commands.ts";
import { firstTime } from "../../../lib/text/groups.ts";
import { commandLine, pathFrom, ROOT, type Call, type Definition, type Follower, type NextScript } from "./call.ts";
import type { FileView } from "./file-view.ts";
import { gapBehind, type Gap } from "./gaps.ts";
import { followJust } from "./just.ts";
import { followMake } from "./make.ts";
import { followConcurrently, followPackageManager, followRunAll } from "./package-scripts.ts";
import { INTERPRETER, scriptFiles } from "./script-files.ts";
import { followNx, followTurbo } from "./task-graphs.ts";
import { followTaskTable } from "./task-tables.ts";
import { followTox } from "./tox.ts";

/** A program that a command runs, directly or through scripts. */
export interface TracedCommand {
  dir: string;
  /** Without launchers such as `npx` or `uv run`, and without the program's folder. */
  words: string[];
  /** False for one that only leads to other steps, such as `npm run lint`. */
  isLeaf: boolean;
}

export interface ScriptTrace {
  /** Each has its words as they are `written` too. */
  steps: (TracedCommand & { written: string[] })[];
  /** What says which steps are run, by a key that is the same in every trace. `caller` is such a key. */
  definitions: Map<string, Definition & { caller?: string }>;
  gaps: Gap[];
  /** The paths that were looked at, whether or not they exist. */
  consulted: Set<string>;
}

/** Their arguments are text or paths, never instructions. */
export const TEXT_PROGRAM =
  /^(echo|printf|grep|test|\[|cat|mkdir|rm|cp|mv|ls|touch|which|type|hash|cmp|wc|diff|git|sed)$/;

const MAX_SCRIPTS = 5000;
const FOLLOWERS: [program: RegExp, follow: Follower][] = [
  [/^(npm|pnpm|yarn|bun|lerna)$/, followPackageManager],
  [/^nr$/, (call, files) => followPackageManager({ ...call, program: "pnpm", args: ["run", ...call.args] }, files)],
  [/^(run-s|run-p|npm-run-all2?)$/, followRunAll],
  [/^(concurrently|conc)$/, followConcurrently],
  [/^turbo$/, followTurbo],
  [/^nx$/, followNx],
  [/^g?make$/, followMake],
  [/^just$/, followJust],
  [/^tox$/, followTox],
  [/^node$/, followNodeRun],
  [/^(task|poe|pdm|hatch|pipenv|pixi|mise|deno|composer)$/, followTaskTable],
];
const LAUNCHER =
  /^((uv|poetry|rye|coverage) run|(bundle|pnpm|yarn|npm) exec(?! -[rFw])|(pnpm|yarn) dlx|python[\d.]* -m|bunx|uvx|pnpx|c8|nyc|dotenv|corepack(?= (npm|pnpm|yarn) ))(?= )/;
const LAUNCHER_OPTION =
  /^(--(group|only-group|extra|with|from|python|package|project|directory|env-file|prefix|cwd|dir|filter|workspace|reporter|source|config|rcfile|lines|branches|functions|statements|include|exclude)|-[CFerpv])$/;
/** A task runner's command among the arguments of another program, as in `xvfb-run npm test`. */
const WRAPPED = /^(npm|pnpm|yarn|bun|turbo|nx|make|just|tox|run-[sp]) \S/;

/** What commands would run, followed through package scripts, task runners and shell scripts. Runs nothing. */
export function traceScripts(view: FileView, commands: string[], dir = "."): ScriptTrace {
  const trace: ScriptTrace = { steps: [], definitions: new Map(), gaps: [], consulted: new Set() };
  const files: FileView = {
    foldersWith: view.foldersWith,
    read(path) {
      trace.consulted.add(path);
      return view.read(path);
    },
  };
  const seen = new Set<string>();
  const giveUp = (words: string[]): void => void trace.gaps.push({ words, startsPrograms: true, sources: [] });
  const walk = ({ dir: start, run, definition }: NextScript, callers: string[]): void => {
    const caller = callers.at(-1);
    const key = definition ? `${definition.path}\0${definition.name ?? ""}` : caller;
    // A script that calls itself with more arguments has a new text every time.
    if (definition && key && callers.includes(key)) return;
    if (definition && key && !trace.definitions.has(key)) trace.definitions.set(key, { ...definition, caller });
    for (const text of run.filter((each) => firstTime(seen, `${start}\0${each}`))) {
      const { commands: found, errors } = commandsIn(seen.size > MAX_SCRIPTS ? "" : text, start);
      if (errors.length > 0 || seen.size > MAX_SCRIPTS) giveUp([text]);
      for (const { words, dir: cwd } of found)
        for (const script of visit(words, cwd)) walk(script, key ? [...callers, key] : callers);
    }
  };
  const visit = (written: string[], cwd: string): NextScript[] => {
    if (written[0]?.includes(UNKNOWN)) giveUp(written);
    const [program, ...args] = withoutLaunchers(written);
    if (program === undefined) return [];
    const call = { program, args, dir: launcherFolder(written.slice(0, -args.length - 1), cwd) };
    const { scripts, unread, isLost } = follow(call, files);
    const gap = gapBehind(written, call, unread, files);
    if (gap) trace.gaps.push(gap);
    else if (isLost) giveUp(written);
    const isLeaf = scripts.every(({ run }) => run.length === 0);
    trace.steps.push({ dir: call.dir, words: [posix.basename(program), ...args], written, isLeaf });
    return scripts.length === 0 ? wrappedCommands(call) : scripts;
  };
  walk({ dir, run: commands }, []);
  return trace;
}

/** The commands written in a script itself. The folder of one that is outside the repository starts with "..". */
export function commandsIn(
  script: string,
  dir: string,
): { commands: Omit<TracedCommand, "isLeaf">[]; errors: string[] } {
  // A variable that names a program must not vanish for being unset here.
  const programs = [...script.matchAll(/(?:^|[;&|(])[ \t]*"?\$\{?(\w+)/gm)].map(
    ([, name = ""]) => [name, UNKNOWN] as const,
  );
  const variables = { ...Object.fromEntries(programs), npm_execpath: "npm" };
  const { commands, errors } = listCommands(script, posix.join(ROOT, dir), variables);
  return {
    commands: commands.filter(({ words }) => words.length > 0).map(({ words, cwd }) => ({ words, dir: pathFrom(cwd) })),
    errors,
  };
}

/** `unread` are the scripts in other languages. `isLost` means that the command runs a script which could not be found. */
function follow(call: Call, files: FileView): { scripts: NextScript[]; unread: Definition[]; isLost: boolean } {
  const program = posix.basename(call.program);
  const inFiles = scriptFiles(call, files);
  const isOwnProgram = inFiles.length > 0 && call.program.includes("/");
  const tasks = isOwnProgram
    ? undefined
    : FOLLOWERS.find(([name]) => name.test(program))?.[1]({ ...call, program }, files);
  const unread = tasks
    ? []
    : inFiles.flatMap(({ run, definition }) => (run.length === 0 && definition ? definition : []));
  const namesUnknownFile =
    INTERPRETER.test(program) && (call.args.length === 0 || /[*\ufffc]/.test(`${call.dir} ${call.args[0]}`));
  return {
    scripts: tasks ?? inFiles,
    unread,
    isLost: tasks ? tasks.length === 0 : inFiles.length === 0 && (namesUnknownFile || call.program.includes("*")),
  };
}

function followNodeRun({ args, dir }: Call): NextScript[] | undefined {
  const [option, ...rest] = args.flatMap((arg) => (arg.startsWith("--run=") ? arg.split("=") : arg));
  return option === "--run" ? [{ dir, run: [commandLine(["npm", "run", ...rest])] }] : undefined;
}

function withoutLaunchers([program = "", ...args]: string[]): string[] {
  // `$RUN pytest` and `${PREFIX}pytest` run pytest in the end.
  const known = program.replace(/^\ufffc+(?!\/)/, "");
  if (known === "") return /^\w/.test(args[0] ?? "") ? withoutLaunchers(args) : [];
  const words = [known, ...args];
  const launcher = LAUNCHER.exec([posix.basename(known), ...args].join(" "))?.[1];
  if (!launcher) return words;
  let at = launcher.split(" ").length;
  while (words[at]?.startsWith("-")) at += LAUNCHER_OPTION.test(words[at] ?? "") ? 2 : 1;
  return at < words.length ? withoutLaunchers(words.slice(at)) : words;
}

function launcherFolder(launcher: string[], dir: string): string {
  return pathFrom(dir, / --directory[ =](\S+)/.exec(launcher.join(" "))?.[1]);
}

function wrappedCommands({ program, args, dir }: Call): NextScript[] {
  if (TEXT_PROGRAM.test(program) || args.some((arg) => /^(install|add|i|enable|prepare)$/.test(arg))) return [];
  const lines = args.map((arg, at) => (arg.includes(" ") ? arg : commandLine(args.slice(at))));
  return [{ dir, run: lines.filter((line) => WRAPPED.test(line)) }];
}
