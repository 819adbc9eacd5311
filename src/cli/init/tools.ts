import { readFileSync, realpathSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import type { ToolPin } from "./ci/job.ts";
import { commandsIn } from "./expand-scripts.ts";
import { unlessThrows } from "../../lib/text/data.ts";
import { type Folder } from "./folder.ts";

const VERSION_FILES = {
  ".nvmrc": "node",
  ".node-version": "node",
  ".python-version": "python3",
  ".ruby-version": "ruby",
  ".java-version": "java",
};
const PROGRAM_OF_PLUGIN: Record<string, string | undefined> = {
  nodejs: "node",
  python: "python3",
  golang: "go",
  rust: "cargo",
};
/** Programs that need another. */
const RUNS_ON: [RegExp, string][] = [
  [/^(npm|pnpm|yarn)$/, "node"],
  [/^(mvnw?|gradlew?)$/, "java"],
  [/^bundle$/, "ruby"],
  [/^(poetry|pdm|pipenv)$/, "python3"],
];
const TOOLCHAIN = /^(node|npm|pnpm|yarn|bun|python3|uv|poetry|pdm|pipenv|go|cargo|java|mvn|gradle|ruby|bundle|make)$/;

/** The toolchain's programs that these commands need. */
export function programsFor(commands: string[]): string[] {
  const named = commands.flatMap((command) => commandsIn(command, ".")).map(({ words }) => basename(words[0] ?? ""));
  const hosts = RUNS_ON.filter(([pattern]) => named.some((name) => pattern.test(name))).map(([, host]) => host);
  return [...new Set([...named, ...hosts])].filter((name) => TOOLCHAIN.test(name));
}

/** For each program, the versions that CI uses, or else the one that the project's files name. */
export function pinsFor(root: Folder, programs: string[], inCi: ToolPin[]): ToolPin[] {
  const stated = [
    ...Object.entries(VERSION_FILES).map(([file, name]) => ({ name, file, version: root.read(file).trim() })),
    ...[".tool-versions", "mise.toml", ".mise.toml"].flatMap((file) =>
      [...root.read(file).matchAll(/^(\w+)[ ="]+([\w.-]+)/gm)].map(([, plugin = "", version = ""]) => ({
        name: PROGRAM_OF_PLUGIN[plugin] ?? plugin,
        file,
        version,
      })),
    ),
  ].flatMap(({ name, file, version }) => (/^v?\d[\d.]*$/.test(version) ? { name, file, versions: [version] } : []));
  return programs.flatMap((program) => {
    const [pins = []] = [inCi, stated]
      .map((all) => all.filter(({ name }) => name === program))
      .filter((all) => all.length > 0);
    const versions = [...new Set(pins.flatMap((pin) => pin.versions))];
    return pins[0] ? { ...pins[0], versions } : [];
  });
}

/** Compares with this machine by reading files. Asked for its version, a version manager's shim may install something. */
export function describeToolFaults(programs: string[], pins: ToolPin[], searchPath: string): string[] {
  return programs.flatMap((name) => {
    const pin = pins.find((each) => each.name === name);
    const wanted = pin && `${pin.file} uses ${name} ${pin.versions.join(" or ")}`;
    const path = searchPath
      .split(delimiter)
      .map((dir) => unlessThrows(() => realpathSync(join(dir, name))))
      .find(Boolean);
    if (!path) return `The config needs ${name}, which is not on your PATH. Install it${wanted ? `: ${wanted}` : ""}.`;
    const installed = versionAt(name, path);
    if (!pin || !installed || pin.versions.some((version) => suits(name, installed, version))) return [];
    return `${wanted}, and your PATH has ${installed}. Setup and gates use yours: switch before you run loop, if they differ in what passes.`;
  });
}

function versionAt(name: string, path: string): string | undefined {
  const beside = (file: string, pattern: RegExp): string | undefined =>
    pattern.exec(unlessThrows(() => readFileSync(join(dirname(path), "..", file), "utf8")) ?? "")?.[1];
  if (name === "node") return path === realpathSync(process.execPath) ? process.versions.node : undefined;
  if (name === "java") return beside("release", /^JAVA_VERSION="(?:1\.)?([\d.]+)/m);
  if (name === "go") return beside("VERSION", /^go([\d.]+)/);
  if (name === "pnpm") return beside("package.json", /"name": "pnpm",[^]*?"version": "([\d.]+)"/);
  return /^python(3\.\d+)$/.exec(basename(path))?.[1];
}

/** A name such as `lts/*` suits any version, and a later Go builds what an earlier one does. */
function suits(name: string, installed: string, wanted: string): boolean {
  const series = (version: string): string | undefined =>
    (/^(go|python3)$/.test(name) ? /^\d+\.\d+/ : /\d+/).exec(version)?.[0];
  const order = series(installed)?.localeCompare(series(wanted) ?? "", "en", { numeric: true }) ?? 0;
  return series(wanted) === undefined || order === 0 || (name === "go" && order > 0);
}
