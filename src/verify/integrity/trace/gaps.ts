import { posix } from "node:path";
import { pathFrom, type Call, type Definition } from "./call.ts";
import type { FileView } from "./file-view.ts";

/** A command whose further work the tracer cannot see. */
export interface Gap {
  words: string[];
  /** It may start any script, and not only load code. */
  startsPrograms: boolean;
  /** The files that say what it does, where they are known. */
  sources: Definition[];
}

/** Runners whose tasks are code, or in a format that is not read, each with the files that hold them. */
const UNREAD_RUNNERS: [command: RegExp, files: string[], onlyWith?: string][] = [
  [/^(pre-commit|prek) run/, [".pre-commit-config.yaml"]],
  [/^lefthook /, ["lefthook.yml", ".lefthook.yml"]],
  [/^nox /, ["noxfile.py"]],
  [/^(invoke|inv) /, ["tasks.py"]],
  [/^(rake|rails) /, ["Rakefile"]],
  [/^gulp /, ["gulpfile.js", "gulpfile.mjs", "gulpfile.ts"]],
  [/^grunt /, ["Gruntfile.js"]],
  [/^nps /, ["package-scripts.js"]],
  [/^hereby /, ["Herebyfile.mjs"]],
  [/^mage /, ["magefile.go"]],
  [/^cargo make /, ["Makefile.toml"]],
  [/^cargo (xtask |run .*xtask)/, ["xtask/src/main.rs"]],
  [/^gradlew? /, ["build.gradle", "build.gradle.kts"]],
  [/^(cmake|ctest) /, ["CMakeLists.txt"]],
  [/^(docker|podman)[ -](compose|run|exec|build)/, ["Dockerfile", "compose.yml", "compose.yaml", "docker-compose.yml"]],
  [/^nx /, ["nx.json"], '"plugins"'],
  [
    /^(moon|rush|lage|vp|wsrun|bazel(isk)?|earthly|dagger|nix|start-server-and-test|start-test|parallel) |^find .* -exec/,
    [],
  ],
];
const STARTS_PROGRAMS =
  /child_process|\b(execa|tinyexec|zx|shelljs|(cross|nano)-spawn|concurrently|subprocess|os\/exec|Open3|Bun\.(\$|spawn)|Deno\.Command)|\b(system|passthru|shell_exec)\s*\(/;

/** What is hidden behind a command. `scripts` are the files in other languages that it runs. */
export function gapBehind(words: string[], call: Call, scripts: Definition[], files: FileView): Gap | undefined {
  const line = `${[posix.basename(call.program), ...call.args].join(" ")} `;
  const read = (names: string[]): Definition[] =>
    names.map((name) => pathFrom(call.dir, name)).map((path) => ({ path, text: files.read(path) }));
  const [, names, onlyWith] = UNREAD_RUNNERS.find(([command]) => command.test(line)) ?? [];
  if (names && (!onlyWith || read(names).some(({ text }) => text.includes(onlyWith))))
    return { words, startsPrograms: true, sources: read(names) };
  const sources = [...scripts, ...read(moduleFiles(words.join(" "))).filter(({ text }) => text !== "")];
  if (sources.length === 0) return undefined;
  return { words, startsPrograms: sources.some(({ text }) => STARTS_PROGRAMS.test(text)), sources };
}

/** Where `python -m` or `go run` may start. That can be the product as well as a check, so it is no gate's script. */
function moduleFiles(line: string): string[] {
  const module = /\bpython[\d.]* -m ([\w.]+)/.exec(line)?.[1]?.replaceAll(".", "/");
  const goPackage = /^go run (?:-\S+ )*(\S+)/.exec(line)?.[1];
  return module ? [`${module}.py`, `${module}/__main__.py`] : goPackage ? [goPackage, `${goPackage}/main.go`] : [];
}
