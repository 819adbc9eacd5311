import { basename, resolve } from "node:path";
import {
  parse,
  type Assignment,
  type Command,
  type Redirection,
  type SyntaxNode,
  type Word,
  type WordPart,
} from "unbash";
import type { Environment } from "./environment.ts";

/** A placeholder for a part of a word that is known only when the command runs. */
export const UNKNOWN = "\ufffc";

/** One program that a script would run, with wrappers such as `env` and `bash -c` taken off. */
export interface SimpleCommand {
  /** Empty for a bare redirection. */
  words: string[];
  cwd: string;
  redirects: { operator: string; target: string }[];
}

interface Walk {
  cwd: string;
  variables: Environment;
  depth: number;
  found: { commands: SimpleCommand[]; errors: string[] };
  /** Only while tracing: for each output that is used, the commands that print it. */
  outputs?: SimpleCommand[][];
  /** Only while tracing: the text on standard input. */
  stdin?: string;
}

/** A script's commands, and where their arguments come from. */
export interface Trace {
  commands: SimpleCommand[];
  /** The commands whose output a word stands for, if it stands for one. */
  sourceOf: (word: string) => SimpleCommand[] | undefined;
}

/** Programs that run their arguments, each with its options that take a value. */
const WRAPPERS: Record<string, string[] | undefined> = {
  env: ["-u", "--unset", "-C", "--chdir"],
  sudo: ["-u", "-g", "-D", "-h", "-p"],
  doas: ["-u"],
  timeout: ["-s", "-k", "--signal", "--kill-after"],
  nice: ["-n"],
  xargs: ["-I", "-n", "-P", "-L", "-d", "-a", "-s", "-E"],
  stdbuf: ["-i", "-o", "-e"],
  npx: ["-p", "--package"],
  exec: ["-a"],
  ...Object.fromEntries(
    ["command", "builtin", "nohup", "setsid", "time", "busybox", "cross-env"].map((name) => [name, []]),
  ),
};
const SHELLS = /^(ba|z|da|k)?sh$/;
/** unbash parses these on demand, so they are not among a node's own keys. */
const LAZY_FIELDS = ["parts", "script", "value", "elements", "index", "expression", "initialize", "test", "update"];
const MAX_DEPTH = 12;
/** Each level of tracing doubles the work. */
const MAX_TRACED_DEPTH = 5;
const OUTPUT = new RegExp(`^${UNKNOWN}(\\d+)${UNKNOWN}$`);

/** Lists the commands in a shell script without running any. */
export function listCommands(script: string, cwd: string, variables: Environment = {}): Walk["found"] {
  const found: Walk["found"] = { commands: [], errors: [] };
  walkScript(script, { cwd, variables: { ...variables }, depth: 0, found });
  return found;
}

/**
 * Like `listCommands`, but follows output to where it is used: through `$(…)`, variables, `xargs` and `read`.
 * `$!` and `$$` stay as they are written, and the commands of a `trap` are listed.
 */
export function traceCommands(script: string, cwd: string, variables: Environment): Trace {
  const found: Walk["found"] = { commands: [], errors: [] };
  const outputs: SimpleCommand[][] = [];
  walkScript(script, { cwd, variables: { ...variables }, depth: 0, found, outputs });
  return { commands: found.commands, sourceOf: (word) => outputs[Number(OUTPUT.exec(word)?.[1])] };
}

/** The word that stands for what these commands print. */
function outputOf(commands: SimpleCommand[], { outputs }: Walk): string {
  return outputs ? `${UNKNOWN}${outputs.push(commands) - 1}${UNKNOWN}` : UNKNOWN;
}

function substitute(script: SyntaxNode | undefined, walk: Walk): string {
  if (!script || !walk.outputs || walk.depth > MAX_TRACED_DEPTH) return UNKNOWN;
  const found: Walk["found"] = { commands: [], errors: [] };
  visit(script, { ...subshell(walk), found });
  return outputOf(found.commands, walk);
}

/** What a command with these redirections reads from its standard input. */
function stdinOf(redirects: readonly Redirection[], walk: Walk): string | undefined {
  if (!walk.outputs) return undefined;
  const file = redirectsOf(redirects, walk).findLast(({ operator }) => operator === "<")?.target;
  if (file === undefined) return inputOf(redirects, walk) ?? walk.stdin;
  const isSubstitution = redirects.some(
    (redirect) => redirect.type === "Redirect" && redirect.target?.text.startsWith("<("),
  );
  return isSubstitution ? file : outputOf([{ words: ["cat", file], cwd: walk.cwd, redirects: [] }], walk);
}

function walkScript(script: string, walk: Walk): void {
  if (walk.depth > MAX_DEPTH) walk.found.errors.push("it nests too deeply");
  else visit(parse(script), walk);
}

function subshell(walk: Walk): Walk {
  return { ...walk, variables: { ...walk.variables }, depth: walk.depth + 1 };
}

function visit(node: SyntaxNode, walk: Walk): void {
  if (node.type === "Command") {
    visitCommand(node, walk);
    return;
  }
  if (node.type === "Script") walk.found.errors.push(...(node.errors ?? []).map(({ message }) => message));
  if (node.type === "Redirected")
    walk.found.commands.push({ words: [], cwd: walk.cwd, redirects: redirectsOf(node.redirects, walk) });
  if (node.type === "Redirected" && walk.outputs) {
    visitChildren(node, { ...walk, stdin: stdinOf(node.redirects, walk) });
    return;
  }
  if (node.type === "Pipeline" && node.commands.length > 1 && walk.outputs) {
    const start = walk.found.commands.length;
    for (const [at, stage] of node.commands.entries())
      visit(stage, { ...walk, stdin: at === 0 ? walk.stdin : outputOf(walk.found.commands.slice(start), walk) });
    return;
  }
  if (node.type === "For" && node.wordlist?.length && node.wordlist.length * (walk.depth + 1) ** 3 <= 50) {
    for (const word of node.wordlist) {
      visit(word, walk);
      visit(node.body, { ...subshell(walk), variables: { ...walk.variables, [node.name.value]: expand(word, walk) } });
    }
    return;
  }
  if (node.type === "For") walk.variables[node.name.value] = UNKNOWN;
  const ownShell = ["Subshell", "CommandExpansion", "ProcessSubstitution"].includes(node.type);
  visitChildren(node, ownShell ? subshell(walk) : walk);
}

function visitChildren(node: SyntaxNode, walk: Walk): void {
  const names = new Set([...Object.keys(node).filter((name) => !name.startsWith("_")), ...LAZY_FIELDS]);
  const children = [...names].map((name): unknown => Reflect.get(node, name));
  for (const child of children.flat()) {
    if (typeof child === "object" && child !== null && "type" in child) visit(child as SyntaxNode, walk);
  }
}

function visitCommand(command: Command, walk: Walk): void {
  for (const child of [...command.prefix, ...(command.name ? [command.name] : []), ...command.suffix])
    visit(child, walk);
  const words = [...(command.name ? [command.name] : []), ...command.args].flatMap((word) =>
    word.type === "Word" ? splitWord(word, walk) : [],
  );
  const setsVariables = words.length === 0 || /^(export|local|declare|readonly)$/.test(words[0] ?? "");
  for (const item of setsVariables ? [...command.prefix, ...command.args] : []) {
    if (item.type === "Assignment") walk.variables[item.name] = assignedValue(item, walk);
  }
  const stdin = stdinOf(command.redirects, walk);
  if (words[0] === "read") for (const name of words.slice(1)) walk.variables[name] = stdin ?? UNKNOWN;
  walk.found.commands.push({ words: [], cwd: walk.cwd, redirects: redirectsOf(command.redirects, walk) });
  const outerStdin = walk.stdin;
  walk.stdin = stdin;
  run(words, walk, inputOf(command.redirects, walk));
  walk.stdin = outerStdin;
}

function assignedValue({ name, text, value }: Assignment, walk: Walk): string {
  if (value.type === "Word") return expand(value, walk);
  if (!walk.outputs) return UNKNOWN;
  const earlier = text.startsWith(`${name}+=`) ? (walk.variables[name] ?? "") : "";
  return [earlier, ...value.elements.map((element) => expand(element, walk))].join(" ").trim();
}

function run(words: string[], walk: Walk, input?: string): void {
  const [program, ...args] = words;
  if (program === undefined) return;
  const name = basename(program);
  const optionsWithValue = Object.hasOwn(WRAPPERS, name) ? WRAPPERS[name] : undefined;
  if (optionsWithValue) {
    if (name !== "command" || !/^-[vV]/.test(args[0] ?? ""))
      unwrap(name, args, optionsWithValue, subshell(walk), input);
  } else if (name === "cd" || name === "pushd") {
    const target = args.find((arg) => !/^-./.test(arg)) ?? walk.variables.HOME ?? UNKNOWN;
    walk.cwd = target === "-" || target.startsWith(UNKNOWN) ? `/${UNKNOWN}` : resolve(walk.cwd, target);
  } else if (name === "eval") walkScript(args.join(" "), subshell(walk));
  else if (name === "trap" && walk.outputs) walkScript(args[0] ?? "", subshell(walk));
  else {
    const flag = SHELLS.test(name) ? args.findIndex((arg) => /^-[a-z]*c[a-z]*$/.test(arg)) : -1;
    const piped = SHELLS.test(name) && args.every((arg) => arg.startsWith("-")) ? input : undefined;
    const script = flag >= 0 ? args.slice(flag + 1).find((arg) => !arg.startsWith("-")) : piped;
    if (script === undefined) walk.found.commands.push({ words, cwd: walk.cwd, redirects: [] });
    else walkScript(script, subshell(walk));
  }
}

function unwrap(name: string, args: string[], optionsWithValue: string[], walk: Walk, input?: string): void {
  let at = 0;
  for (; /^(-|\w+=)/.test(args[at] ?? ""); at++) {
    const arg = args[at] ?? "";
    const value = args[at + 1] ?? "";
    if (name === "env" && arg === "-S") {
      walkScript(args.slice(at + 1).join(" "), walk);
      return;
    }
    if (name === "env" && (arg === "-C" || arg === "--chdir")) walk.cwd = resolve(walk.cwd, value);
    if (optionsWithValue.includes(arg)) at++;
  }
  const words = args.slice(name === "timeout" ? at + 1 : at);
  run(name === "xargs" && walk.outputs ? withInput(words, args.slice(0, at), walk.stdin) : words, walk, input);
}

/** The command that `xargs` runs: its input replaces the placeholder, or else goes last. */
function withInput(words: string[], options: string[], input = UNKNOWN): string[] {
  const placeholder = options.includes("-i") ? "{}" : /(?:^| )-I ?(\S+)/.exec(options.join(" "))?.[1];
  return placeholder ? words.map((word) => word.replaceAll(placeholder, () => input)) : [...words, input];
}

function redirectsOf(redirects: readonly Redirection[], walk: Walk): SimpleCommand["redirects"] {
  return redirects.flatMap((redirect) =>
    redirect.type === "Redirect" && redirect.target
      ? [{ operator: redirect.operator, target: expand(redirect.target, walk) }]
      : [],
  );
}

/** A here-document or here-string is data, unless a shell reads it. */
function inputOf(redirects: readonly Redirection[], walk: Walk): string | undefined {
  const last = redirects.findLast(({ type }) => type !== "Redirect");
  if (last?.type === "HereDoc") return last.body.text;
  return last?.type === "HereString" && last.target ? expand(last.target, walk) : undefined;
}

/** An unquoted variable splits into words, and `a{b,c}` into two. */
function splitWord(word: Word, walk: Walk): string[] {
  const text = expand(word, walk);
  if (/^\$\{?\w+\}?$/.test(word.text)) return text.split(/\s+/).filter(Boolean);
  const [, before, choices = "", after] =
    (word.parts?.some(({ type }) => type === "BraceExpansion") && /^(.*?)\{([^{}]*)\}(.*)$/s.exec(text)) || [];
  return before === undefined ? [text] : choices.split(",").map((choice) => `${before}${choice}${after}`);
}

function expand(word: Word, walk: Walk): string {
  const variable = (name: string): string => {
    if (name === "PWD") return walk.cwd;
    if (walk.outputs && (name === "!" || name === "$")) return `$${name}`;
    return /^[a-z_]\w*$/i.test(name) ? (walk.variables[name] ?? "") : UNKNOWN;
  };
  const textOf = (part: WordPart): string => {
    if (part.type === "DoubleQuoted" || part.type === "LocaleString") return part.parts.map(textOf).join("");
    if (part.type === "SimpleExpansion") return variable(part.text.slice(1));
    if (part.type === "ParameterExpansion") return part.operation ? UNKNOWN : variable(part.parameter);
    if (part.type === "CommandExpansion")
      return /^(\$\(|`)pwd[)`]$/.test(part.text) ? walk.cwd : substitute(part.script, walk);
    if (part.type === "ProcessSubstitution") return substitute(part.script, walk);
    if (part.type === "ArithmeticExpansion") return UNKNOWN;
    return "value" in part ? part.value : part.text;
  };
  const text = word.parts ? word.parts.map(textOf).join("") : word.value;
  return /^~(\/|$)/.test(word.text) ? (walk.variables.HOME ?? UNKNOWN) + text.slice(1) : text;
}
