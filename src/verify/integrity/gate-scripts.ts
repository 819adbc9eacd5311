import { posix } from "node:path";
import type { Gate } from "../../model/config/schema.ts";
import { isTestFile } from "./find-tests.ts";
import { withoutComments } from "./test-syntax.ts";
import { parseArguments, pathFrom } from "./trace/call.ts";
import { openCommit, type CommitFiles } from "./trace/file-view.ts";
import { TEXT_PROGRAM, traceScripts, type ScriptTrace } from "./trace/trace.ts";

const CONFIG_OPTION =
  /^(-[cp]|--(config([-_]?(file|path))?|configuration|rcfile|project|tsconfig|settings-(file|path)|ignore-path|nycrc-path|cov-config))$/;
const BY_DIFF =
  /\bLOOP_BASE\b|\bdiff\b.{0,80}--name-(only|status)|--(changed|onlyChanged|only-changed|changedSince|lastCommit|findRelatedTests|affected|since|testmon|picked)\b|\b(nx affected|vitest related|jest -o)\b|--filter[ =]\S*\[/;
/** Asks whether files differ from an earlier commit. Without one, it only sees that the gate has written nothing. */
const ASKS_IF_CHANGED =
  /\bgit diff\b(?=[^\n;&|]* --(?:quiet|exit-code)\b)(?:(?! -- )[^\n;&|])* "?(?:(?:HEAD|@)[~^]|origin\/|(?:main|master)(?![\w/-]|\.\w)|\$\S*BASE|\$\(git )/;
const MESSAGE = /\b(?:echo|printf) (?:"[^"$`\n]*"|'[^'\n]*'|[^"'$`\n;&|>)])*(?=$|;|&&|>&2)/gm;
/** The start of a command whose operands are tests. */
const TEST_RUNNER =
  /^(?:(?:node|tsx)(?= (?:.* )?--test(?: |$))|(?:bun|deno|go|playwright) test|vitest(?: run)?|pytest|unittest|jest|mocha|ava|tap|rspec|phpunit|bats)(?= |$)(?!.* (?:related|--findRelatedTests) )/;
/** A runner's options whose value may be a path, but not of tests that it runs. */
const NAMES_NO_TEST =
  /^(-[rtkm]$|--(cov$|coverage\.|collectCoverageFrom|ignore|exclude|deselect|test-coverage-|root|(dir|require|import|loader|reporter|outputFile|grep|testNamePattern)$))/;

/** What the gates run, followed from their command lines. */
export interface GateScripts {
  commands: string[];
  trace: ScriptTrace;
  /** The files that a command names as its settings. */
  configs: Set<string>;
  /** Every word that may be a program or a subcommand, also in the files of a runner that cannot be followed. */
  programs: Set<string>;
  /** The operands of interpreters and test runners, as paths from the root. */
  operands: Set<string>;
  /** The files, folders and patterns that a test runner is told to run. */
  tests: Set<string>;
  /** One of the commands chooses what to run by what has changed, as `vitest --changed` does. */
  dependsOnDiff: boolean;
}

export function followGates(root: string, gates: Pick<Gate, "run">[], base: string): Promise<GateScripts> {
  return followCommands(
    openCommit(root, base),
    gates.map(({ run }) => run),
  );
}

export async function followCommands(base: CommitFiles, commands: string[]): Promise<GateScripts> {
  const trace = await base.ask((files) => traceScripts(files, commands));
  const steps = trace.steps.filter(({ words }) => !TEXT_PROGRAM.test(words[0] ?? ""));
  const pathsIn = (pick: (step: (typeof steps)[number]) => string[]): Set<string> =>
    new Set(steps.flatMap((step) => pick(step).map((path) => pathFrom(step.dir, path).replace(/^\.$/, ""))));
  const hiddenWords = trace.gaps
    .flatMap(({ startsPrograms, sources }) => (startsPrograms ? sources : []))
    .flatMap(({ path, text }) => withoutComments(path, text).match(/[a-z][\w-]*/g) ?? []);
  const scripts = [...trace.definitions.values()].filter(({ path, name }) => name !== undefined || !isTestFile(path));
  return {
    commands,
    trace,
    configs: pathsIn(({ written, words }) => configsNamed(written, words)),
    programs: new Set([
      ...steps.flatMap(({ written }) => written.map((word) => posix.basename(word).replace(/(?<=.)@.*/, ""))),
      ...hiddenWords,
    ]),
    operands: pathsIn(({ words: [program = "", ...args] }) =>
      /^(node|python[\d.]*|pytest|unittest|vitest|jest|mocha|ava|tap|tsx)$/.test(program)
        ? args.filter((arg) => !arg.startsWith("-"))
        : [],
    ),
    tests: pathsIn(({ words }) => testsNamed(words)),
    dependsOnDiff:
      [...commands, ...steps.map(({ words }) => words.join(" "))].some((command) => dependsOnDiff("", command)) ||
      scripts.some(({ path, name, text }) => dependsOnDiff(name === undefined ? path : "", text)),
  };
}

function configsNamed(written: string[], [program = "", ...args]: string[]): string[] {
  const named = parseArguments(
    written.filter((word) => word !== "--"),
    CONFIG_OPTION,
  ).valuesOf(CONFIG_OPTION);
  if (!/^(vue-tsc|tsc|tsgo)$/.test(program)) return named;
  const projects = [
    ...named,
    ...(/^(-b|--build)$/.test(args[0] ?? "") ? args.filter((arg) => !arg.startsWith("-")) : []),
  ];
  return (projects.length > 0 ? projects : ["."]).map((path) =>
    path.endsWith(".json") ? path : `${path}/tsconfig.json`,
  );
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
    [CONFIG_OPTION, NAMES_NO_TEST].some((option) => option.test(args[at - 1] ?? "") && !args[at - 1]?.includes("="));
  // `file::name` and `file:12` pick one test of a file.
  return args.filter((arg, at) => !arg.startsWith("-") && !isValue(at)).map((arg) => arg.replace(/:[:\d].*/, ""));
}
