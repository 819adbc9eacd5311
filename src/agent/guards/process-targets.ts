import { readFileSync, statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { execaSync } from "execa";
import { processExists } from "../../lib/process/descendants.ts";
import { UNKNOWN, type SimpleCommand, type Trace } from "../../lib/process/shell-commands.ts";

/** Processes that a command would signal: those that it names by id, or those that its search finds now. */
export type Target = { kind: "ids" | "search"; pids: number[] } | { kind: "unknown" };

const UNKNOWN_TARGETS: Target[] = [{ kind: "unknown" }];
/** The shell's own jobs, itself and its group. */
const OWN_JOB = /^(-?\$[!$]|%.*|0)$/;
const SIGNAL = /^(-\d+|-(SIG)?[A-Z]{3,}\d?|-(kill|term|int|hup|quit)|--signal=.*)$/;
/** They pass on a part of what they read. */
const FILTER = /^(cat|head|tail|sort|uniq|tr|cut|e?grep|awk|sed|tee)$/;
const PRINTS_NO_ID = /^(jobs|true|:|sleep|test|\[)$/;
const PORT_KILLER = /^(kill-port|killport|fkill|fkill-cli)(@.*)?$/;
const PACKAGE_RUNNER = /^(npm|pnpm|pnpx|yarn|bun|bunx)$/;
const SERVICE_MANAGER =
  /^(systemctl|service|launchctl|brew services)\b.* (stop|restart|kill|kickstart|bootout|unload)( |$)/;
const MAX_PID_FILE_BYTES = 64 * 1024;
const SEARCH_TIMEOUT_MS = 5000;

/** What a script would signal. Its searches by port or name are made here too, with programs that only list. */
export function processTargets(trace: Trace): Target[] {
  return trace.commands.flatMap((command, at) => {
    const [program = "", ...args] = command.words;
    const name = basename(program);
    const earlier = (): Trace => ({ ...trace, commands: trace.commands.slice(0, at) });
    if (name === "kill") return isProbe(args) ? [] : killOperands(args).flatMap((word) => named(word, earlier()));
    if (name === "pkill") return isProbe(args) ? [] : pgrep(withoutSignal(args), command.cwd, earlier());
    if (name === "killall") return isProbe(args) ? [] : killall(withoutSignal(args), command.cwd);
    if (name === "fuser") return args.some((arg) => /^(-[a-z]*k|--kill)/.test(arg)) ? fuser(args, command.cwd) : [];
    if (/^(killall5|skill)$/.test(name) || SERVICE_MANAGER.test([name, ...args].join(" "))) return UNKNOWN_TARGETS;
    const [tool = "", ...ports] = PACKAGE_RUNNER.test(name)
      ? args.filter((arg) => !/^(-.*|dlx|exec|x)$/.test(arg))
      : [name, ...args];
    return PORT_KILLER.test(tool) ? portKiller(tool, ports, command.cwd) : [];
  });
}

/** Signal 0 tests for a process, and `-l` lists the signals. */
function isProbe(args: string[]): boolean {
  return /^(-0|(-s|-n|--signal)[ =]0|-[lL]( \w+)?$|--help$|--version$)( |$)/.test(args.join(" "));
}

function killOperands(args: string[]): string[] {
  const [first = ""] = args;
  const start = /^(-s|-n|--signal)$/.test(first) ? 2 : first.startsWith("-") ? 1 : 0;
  return args.slice(start).filter((arg) => arg !== "--");
}

function withoutSignal(args: string[]): string[] {
  return args.filter((arg, at) => !SIGNAL.test(arg) && arg !== "--signal" && args[at - 1] !== "--signal");
}

/** The processes that an argument of `kill` stands for. `earlier` has the commands that run before it. */
function named(text: string, earlier: Trace): Target[] {
  return text.split(/\s+/).flatMap((word): Target[] => {
    if (word === "" || OWN_JOB.test(word)) return [];
    if (/^\d+$/.test(word)) return [{ kind: "ids", pids: [Number(word)].filter(processExists) }];
    if (/^-\d+$/.test(word) && word !== "-1") return search("pgrep", ["-g", word.slice(1)], "/");
    const source = earlier.sourceOf(word.replace(/^-/, ""));
    return source ? printedBy(source, earlier) : UNKNOWN_TARGETS;
  });
}

/** The processes whose ids these commands print. One of them must say where the ids come from. */
function printedBy(commands: SimpleCommand[], earlier: Trace): Target[] {
  const sources = commands.flatMap(({ words: [program = "", ...args], cwd, redirects }): Target[][] => {
    const name = basename(program);
    const files = (paths: string[]): Target[][] => paths.map((path) => inPidFile(resolve(cwd, path), earlier));
    if (name === "") return files(redirects.flatMap(({ operator, target }) => (operator === "<" ? [target] : [])));
    if (/^(cat|head|tail)$/.test(name)) return files(args.filter((arg) => !/^(-|\+?\d+$)/.test(arg)));
    if (FILTER.test(name)) return [];
    if (PRINTS_NO_ID.test(name)) return name === "jobs" ? [[]] : [];
    if (name === "echo" || name === "printf")
      return [args.filter((arg) => !/^(-n|%[sd].*)$/.test(arg)).flatMap((arg) => named(arg, earlier))];
    if (name === "lsof") return [search("lsof", ["-t", ...args], cwd)];
    if (name === "pidof") return [search("pidof", args, cwd)];
    if (name === "pgrep") return [pgrep(args, cwd, earlier)];
    return [name === "fuser" ? fuser(args, cwd) : UNKNOWN_TARGETS];
  });
  return sources.length > 0 ? sources.flat() : UNKNOWN_TARGETS;
}

/** What the script itself writes to the file, and what is in it now unless the script replaces that. */
function inPidFile(path: string, earlier: Trace): Target[] {
  const writesWith = ({ cwd, redirects }: SimpleCommand): string | undefined =>
    redirects.find(({ operator, target }) => operator.includes(">") && resolve(cwd, target) === path)?.operator;
  const at = earlier.commands.findLastIndex(writesWith);
  // A command is listed after its redirections.
  const [redirection, writer] = at < 0 ? [] : earlier.commands.slice(at);
  if (!redirection || !writer) {
    const isUncertain = /[*?[]/.test(basename(path)) || path.includes(UNKNOWN);
    return isUncertain ? UNKNOWN_TARGETS : [{ kind: "ids", pids: readPids(path).filter(processExists) }];
  }
  const before = { ...earlier, commands: earlier.commands.slice(0, at) };
  return [...printedBy([writer], before), ...(writesWith(redirection) === ">>" ? inPidFile(path, before) : [])];
}

function readPids(path: string): number[] {
  try {
    const stats = statSync(path);
    const text = stats.isFile() && stats.size <= MAX_PID_FILE_BYTES ? readFileSync(path, "utf8") : "";
    return numbersIn(text.match(/^[\d \t\r]+$/gm)?.join(" ") ?? "");
  } catch {
    return [];
  }
}

function pgrep(args: string[], cwd: string, earlier: Trace): Target[] {
  const [option = "", value = "", ...rest] = args;
  // The children of a process belong to whoever it belongs to.
  if (/^(-P|--parent)$/.test(option) && rest.length === 0 && value !== "0") return named(value, earlier);
  if (/^(-F|--pidfile)$/.test(option) && rest.length === 0) return inPidFile(resolve(cwd, value), earlier);
  return search("pgrep", args, cwd);
}

function killall(args: string[], cwd: string): Target[] {
  const names = args.filter((arg) => !/^-[qvw]+$/.test(arg));
  if (names.length === 0 || names.some((arg) => arg.startsWith("-"))) return UNKNOWN_TARGETS;
  return names.flatMap((name) => search("pgrep", ["-x", name], cwd));
}

/** No option of the command's is passed on, so that the search cannot kill. */
function fuser(args: string[], cwd: string): Target[] {
  if (args.some((arg) => /^(-[a-z]*[mc]|--mount)/.test(arg))) return UNKNOWN_TARGETS;
  const operands = args.filter((arg) => !arg.startsWith("-"));
  const space = operands.find((arg) => /^(tcp|udp)$/.test(arg));
  const names = operands.filter((arg) => arg !== space).map((arg) => (space ? `${arg}/${space}` : arg));
  return names.flatMap((name) => search("fuser", [name], cwd));
}

function portKiller(tool: string, args: string[], cwd: string): Target[] {
  // To `fkill`, a bare number is a process id.
  const port = tool.startsWith("fkill") ? /^:(\d+)$/ : /^(?:--port=)?([\d,]+)$/;
  return args
    .filter((arg) => !/^(-[\w-]+|tcp|udp)$/.test(arg))
    .flatMap((arg) => {
      const ports = port.exec(arg)?.[1];
      return ports ? search("lsof", ["-t", `-i:${ports}`], cwd) : UNKNOWN_TARGETS;
    });
}

function search(program: "lsof" | "pgrep" | "pidof" | "fuser", args: string[], cwd: string): Target[] {
  if ([cwd, ...args].some((arg) => arg.includes(UNKNOWN) || /\$[!$]|\0/.test(arg))) return UNKNOWN_TARGETS;
  const result = execaSync(program, args, { cwd, stdin: "ignore", reject: false, timeout: SEARCH_TIMEOUT_MS });
  return result.exitCode === undefined ? UNKNOWN_TARGETS : [{ kind: "search", pids: numbersIn(result.stdout) }];
}

function numbersIn(text: string): number[] {
  return text.match(/\d+/g)?.map(Number) ?? [];
}
