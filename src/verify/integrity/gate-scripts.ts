import { posix } from "node:path";
import type { Gate } from "../../model/config/schema.ts";
import type { Change } from "../../adapters/git/changes.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { pathsInTree } from "../../adapters/git/trees.ts";
import { listCommands, type SimpleCommand } from "../../lib/process/shell-commands.ts";
import type { Finding } from "./finding.ts";
import { makeRecipes } from "./makefile.ts";
import { parseJson } from "./runner-config.ts";
import { withoutComments } from "./test-syntax.ts";
import { isTestFile } from "./find-tests.ts";

const PACKAGE_MANAGERS = /^(npm|pnpm|yarn|bun|turbo|nx|lerna|run-s|run-p|npm-run-all)$/;
const INTERPRETERS = /^(node|tsx|ts-node|deno|bun|python[\d.]*|ruby|perl|php|(ba|z|da)?sh|source|\.)$/;
const COMMAND_WRAPPER = /^(uv|poetry|pipenv|pdm|hatch|bundle|pnpm|yarn|npm) (run|exec)$/;
/** Options whose value is a file that steers the program. */
const FILE_OPTION = /^(-c|--config|--rcfile|-p|--project|-r|--require|--import|--loader)$/;
const NAMES_A_CONFIG = /^(-c|--config|--rcfile|-p|--project)$/;
/** With these, the files after an interpreter are its input and not a script. */
const INPUT_ONLY = /^(--test|--check|-m|-e|--eval|-p|-c)$/;
/** They run during `setup`, where they could doctor the tools that the gates use. */
const INSTALL_SCRIPTS = ["preinstall", "postinstall"];
const BY_DIFF =
  /\bLOOP_BASE\b|\bdiff\b.{0,80}--name-(only|status)|--(changed|onlyChanged|only-changed|changedSince|lastCommit|findRelatedTests|affected|since|testmon|picked)\b|\b(nx affected|vitest related|jest -o)\b|--filter[ =]\S*\[/;
/** Asks whether files differ from an earlier commit. Without one, it only sees that the gate has written nothing. */
const ASKS_IF_CHANGED =
  /\bgit diff\b(?=[^\n;&|]* --(?:quiet|exit-code)\b)(?:(?! -- )[^\n;&|])* "?(?:(?:HEAD|@)[~^]|origin\/|(?:main|master)(?![\w/-]|\.\w)|\$\S*BASE|\$\(git )/;
const MESSAGE = /\b(?:echo|printf) (?:"[^"$`\n]*"|'[^'\n]*'|[^"'$`\n;&|>)])*(?=$|;|&&|>&2)/gm;
/** The start of a command whose operands are tests. */
const TEST_RUNNER =
  /^(?:(?:node|tsx)(?= (?:.* )?--test(?: |$))|python[\d.]* -m (?:pytest|unittest)|(?:bun|deno|go|playwright) test|vitest(?: run)?|pytest|jest|mocha|ava|tap|rspec|phpunit|bats)(?= |$)(?!.* (?:related|--findRelatedTests) )/;
/** A runner's options whose value may be a path, but not of tests that it runs. */
const NAMES_NO_TEST = /^--(cov$|coverage\.|collectCoverageFrom|ignore|exclude|deselect|test-coverage-|root|dir$)/;
const ASSERTION = /\b(assert[.\w]*|expect)\(/;
/** Stands for the repository's root while paths are resolved. */
const ROOT = "/repository";

/** What the gates run, followed from their command lines through package scripts, make and shell scripts. */
export interface GateScripts {
  files: Set<string>;
  configs: Set<string>;
  /** Their names, by the path of their package.json. */
  packageScripts: Map<string, string[]>;
  makeTargets: Map<string, string[]>;
  programs: Set<string>;
  /** The operands of interpreters and test runners, as paths from the root. */
  operands: Set<string>;
  /** The files, folders and patterns that a test runner is told to run. */
  tests: Set<string>;
  /** One of the commands chooses what to run by what has changed, as `vitest --changed` does. */
  dependsOnDiff: boolean;
}

/** The commit that the work builds on. */
interface Base {
  read: (path: string) => Promise<string>;
  packageFolders: () => Promise<string[]>;
}

export function changedGateScripts(gateScripts: GateScripts, changes: Change[]): Finding[] {
  return changes.flatMap(({ path, before, after }): Finding[] => {
    if (posix.basename(path) === "package.json" && before !== undefined) {
      const was = scriptsOf(before);
      const is = scriptsOf(after);
      const changed = [...new Set([...INSTALL_SCRIPTS, ...(gateScripts.packageScripts.get(path) ?? [])])].filter(
        (name) => was[name] !== is[name] && (name in was || /^(pre|post)/.test(name)),
      );
      return changed.map((name) => ({
        path,
        level: onlyAppendsCommands(was[name], is[name]) ? "doubtful" : "weakens",
        what: `changes the script "${name}", which a gate runs`,
      }));
    }
    const targets = gateScripts.makeTargets.get(path);
    if (targets) {
      const [was, is] = [before, after].map((text = "") => makeRecipes(text, targets).join("\n"));
      return was === is ? [] : [{ path, level: "weakens", what: "changes a recipe that a gate runs" }];
    }
    const onlyGainedTests = isTestFile(path) && onlyAddsTests(before ?? "", after ?? "");
    if (!gateScripts.files.has(path) || before === undefined || onlyGainedTests) return [];
    return [{ path, level: "weakens", what: "is a script that a gate runs, and it changed" }];
  });
}

/** True if the script only gained commands after `&&`, which cannot turn a failure into a pass. */
function onlyAppendsCommands(before: string | undefined, after = ""): boolean {
  return before !== undefined && after.startsWith(before) && /^( ?&&[^&|;\n]+)+$/.test(after.slice(before.length));
}

/** A test file that a gate names may gain lines and change its imports, but not gain an early exit. */
export function onlyAddsTests(before: string, after: string): boolean {
  const kept = new Set(after.split("\n"));
  return (
    !addsEarlyExit(before, after) &&
    after.split("/*").length <= before.split("/*").length &&
    before.split("\n").every((line) => kept.has(line) || (/\b(import|require)\b/.test(line) && !ASSERTION.test(line)))
  );
}

export function addsEarlyExit(before: string, after: string): boolean {
  const exits = (text: string): number => text.match(/\bexit|^return\b|\.only\(/gm)?.length ?? 0;
  return exits(after) > exits(before);
}

/** Whether a script chooses what to run by the diff. Its comments and printed messages do not count. */
function dependsOnDiff(path: string, script: string): boolean {
  const code = withoutComments(path, script).replace(MESSAGE, "");
  return BY_DIFF.test(code) || ASKS_IF_CHANGED.test(code);
}

function testsNamed(words: string[]): string[] {
  const runner = TEST_RUNNER.exec(words.join(" "))?.[0].split(" ");
  const args = runner ? words.slice(runner.length) : [];
  const isValue = (at: number): boolean =>
    [FILE_OPTION, NAMES_NO_TEST].some((option) => option.test(args[at - 1] ?? "") && !args[at - 1]?.includes("="));
  // `file::name` and `file:12` pick one test of a file.
  return args.filter((arg, at) => !arg.startsWith("-") && !isValue(at)).map((arg) => arg.replace(/:[:\d].*/, ""));
}

/** The paths that a package manager hands on to a script, as in `npm test -- a.test.js`, quoted. */
function pathsPassedTo(script: string, args: string[]): string[] {
  const rest = args.includes(script) ? args.slice(args.indexOf(script) + 1) : [];
  const passed = rest.includes("--") ? rest.slice(rest.indexOf("--") + 1) : rest;
  return passed
    .filter((arg, at) => /^[^-'][^']*[./][^']*$/.test(arg) && !passed[at - 1]?.startsWith("-"))
    .map((path) => `'${path}'`);
}

function scriptsOf(manifest: string | undefined): Record<string, string | undefined> {
  return { ...(parseJson(manifest).scripts as Record<string, string> | undefined) };
}

export async function followGates(root: string, gates: Pick<Gate, "run">[], base: string): Promise<GateScripts> {
  const gateScripts: GateScripts = {
    files: new Set(),
    configs: new Set(),
    packageScripts: new Map(),
    makeTargets: new Map(),
    programs: new Set(),
    operands: new Set(),
    tests: new Set(),
    dependsOnDiff: false,
  };
  const contents = new Map<string, string>();
  const read = async (path: string): Promise<string> => {
    // A gate may name a program or pattern outside the repository, which git refuses to be asked about.
    if (/^\.\.(\/|$)/.test(path)) return "";
    if (!contents.has(path)) contents.set(path, String((await fileAt(root, path, [base]))[0] ?? ""));
    return contents.get(path) ?? "";
  };
  const packageFolders = async (): Promise<string[]> =>
    (await pathsInTree(root, base))
      .filter((path) => posix.basename(path) === "package.json")
      .map((path) => posix.join(ROOT, posix.dirname(path)));
  // A set that grows while it is walked, so each script is followed once.
  const pending = new Set(gates.map(({ run }) => `${ROOT}\0${run}`));
  for (const item of pending) {
    const [cwd = ROOT, script = ""] = item.split("\0");
    gateScripts.dependsOnDiff ||= dependsOnDiff("", script);
    for (const command of listCommands(script, cwd).commands) {
      for (const [dir, next] of await follow(command, gateScripts, { read, packageFolders }))
        if (pending.size < 2000) pending.add(`${dir}\0${next}`);
    }
  }
  return gateScripts;
}

/** Notes what one command runs, and gives the scripts that it leads to, each with its folder. */
async function follow(
  { words, cwd }: SimpleCommand,
  gateScripts: GateScripts,
  { read, packageFolders }: Base,
): Promise<[string, string][]> {
  const [program, ...args] = words;
  if (program === undefined) return [];
  const name = posix.basename(program);
  const inRepo = (path: string, dir = cwd): string => posix.relative(ROOT, posix.resolve(dir, path));
  const options = args.flatMap((arg) => (arg.startsWith("--") ? arg.split("=") : arg));
  const valuesOf = (option: RegExp): string[] => options.filter((_, at) => option.test(options[at - 1] ?? ""));
  const operands = args.filter((arg) => !arg.startsWith("-"));
  const next: [string, string][] = [];
  gateScripts.programs.add(name);
  if (/^(node|python[\d.]*|pytest|vitest|jest|mocha|ava|tap|tsx)$/.test(name)) {
    for (const operand of operands) gateScripts.operands.add(inRepo(operand));
  }
  for (const test of testsNamed([name, ...args])) gateScripts.tests.add(inRepo(test));
  for (const module of valuesOf(/^-m$/)) gateScripts.programs.add(module);
  if (name === "cargo" || name === "go") gateScripts.programs.add(operands[0] ?? "");
  if (COMMAND_WRAPPER.test(`${name} ${args[0]}`) || name === "yarn" || name === "pnpm") {
    next.push([cwd, args.slice(/^(run|exec)$/.test(args[0] ?? "") ? 1 : 0).join(" ")]);
  }

  if (PACKAGE_MANAGERS.test(name)) {
    const dir = posix.resolve(cwd, valuesOf(/^(--prefix|--cwd|--dir|-C)$/)[0] ?? ".");
    const inAllPackages =
      /^(turbo|nx|lerna)$/.test(name) ||
      (await read(inRepo("package.json", dir))) === "" ||
      options.some((arg) => /^(-w|-ws|-r|-F|(--)?recursive|--filter|(--)?workspaces?)$/.test(arg));
    for (const folder of inAllPackages ? await packageFolders() : [dir]) {
      const manifest = inRepo("package.json", folder);
      const scripts = scriptsOf(await read(manifest));
      const matching = (word: string): string[] =>
        word.includes("*")
          ? Object.keys(scripts).filter((key) => key.startsWith(word.split("*")[0] ?? ""))
          : [word === "t" ? "test" : word];
      for (const script of operands.flatMap(matching).flatMap((word) => [`pre${word}`, word, `post${word}`])) {
        gateScripts.packageScripts.set(manifest, [...(gateScripts.packageScripts.get(manifest) ?? []), script]);
        const text = scripts[script];
        next.push([folder, text === undefined ? "" : [text, ...pathsPassedTo(script, args)].join(" ")]);
      }
    }
  } else if (name === "make") {
    const dir = posix.resolve(cwd, valuesOf(/^-C$/)[0] ?? ".");
    const targets = operands.filter((word) => !word.includes("=") && !valuesOf(/^-[Cf]$/).includes(word));
    for (const path of [...valuesOf(/^-f$/), "GNUmakefile", "makefile", "Makefile"].map((file) => inRepo(file, dir))) {
      gateScripts.makeTargets.set(path, [
        ...(gateScripts.makeTargets.get(path) ?? []),
        ...(targets.length > 0 ? targets : [""]),
      ]);
      const recipes = makeRecipes(await read(path), gateScripts.makeTargets.get(path) ?? []).filter((line) =>
        line.startsWith("\t"),
      );
      for (const line of recipes) next.push([dir, line.replace(/^[\s@+-]+/, "").replaceAll("$(MAKE)", "make")]);
    }
  }

  const optionFiles = /^(grep|mkdir|cp|rm|cmp|wc|diff)$/.test(name) ? [] : valuesOf(FILE_OPTION);
  for (const file of optionFiles)
    gateScripts[valuesOf(NAMES_A_CONFIG).includes(file) ? "configs" : "files"].add(inRepo(file));
  const interpreted = INTERPRETERS.test(name) && !args.some((arg) => INPUT_ONLY.test(arg));
  const script = interpreted
    ? operands.find((word) => word !== "run" && !optionFiles.includes(word))
    : program.includes("/")
      ? program
      : undefined;
  if (script !== undefined) {
    gateScripts.files.add(inRepo(script));
    const text = await read(inRepo(script));
    gateScripts.dependsOnDiff ||= !isTestFile(script) && dependsOnDiff(script, text);
    if (/^#!.*\b(ba|z|da)?sh\b/.test(text) || /(sh|source|^\.)$/.test(name)) next.push([cwd, text]);
  }
  return next;
}
