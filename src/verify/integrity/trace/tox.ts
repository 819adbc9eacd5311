import { posix } from "node:path";
import { UNKNOWN } from "../../../lib/process/shell-commands.ts";
import { stringsIn, tableAt } from "../../../lib/text/data.ts";
import { commandLine, parseArguments, pathFrom, type Follower } from "./call.ts";
import { tableIn, type FileView } from "./file-view.ts";

const BASE = "testenv";

export const followTox: Follower = ({ args, dir }, files) => {
  const { valuesOf, has } = parseArguments(args, /^(-[ecfm]|--conf)$/);
  const [config] = [...valuesOf(/^(-c|--conf)$/), "tox.ini", "setup.cfg", "pyproject.toml", "tox.toml"]
    .map((name) => pathFrom(dir, name))
    .map((path) => ({ path, ...(path.endsWith(".toml") ? fromToml(files, path) : fromIni(files.read(path))) }))
    .filter(({ environments }) => Object.values(environments).some((settings) => "commands" in tableAt(settings)));
  if (config === undefined) return [];
  const { path, listed, environments } = config;
  const chosen = has(/^-e$/) ? valuesOf(/^-e$/) : listed;
  // Labels, factors and variables may pick any environment.
  const isOpen = has(/^-[fm]$/) || chosen.some((name) => name === "ALL" || name.includes(UNKNOWN));
  const names = isOpen ? Object.keys(environments) : chosen.flatMap(environmentNames);
  const sectionOf = (name: string): string =>
    Object.keys(environments).find(
      (key) => environmentNames(key).includes(name) && "commands" in tableAt(environments, key),
    ) ?? BASE;
  return [...new Set(names.length > 0 ? names.map(sectionOf) : [BASE])].map((name) => {
    const { commands, ignore_outcome, platform } = { ...tableAt(environments, BASE), ...tableAt(environments, name) };
    const lines = [commands]
      .flat()
      .flatMap((line) => (Array.isArray(line) ? commandLine(stringsIn(line)) : stringsIn(line)));
    const text = [JSON.stringify([ignore_outcome, platform]), ...lines].join(" && ");
    return {
      dir: posix.dirname(path),
      run: lines.map(asShell),
      definition: { path, name: `the tox environment "${name}"`, text },
    };
  });
};

interface ToxConfig {
  listed: string[];
  environments: Record<string, unknown>;
}

function fromToml(files: FileView, path: string): ToxConfig {
  const tox = path.endsWith("pyproject.toml") ? tableIn(files, path, "tool", "tox") : tableIn(files, path);
  if (typeof tox.legacy_tox_ini === "string") return fromIni(tox.legacy_tox_ini);
  return { listed: stringsIn(tox.env_list), environments: { [BASE]: tox.env_run_base, ...tableAt(tox, "env") } };
}

function fromIni(text: string): ToxConfig {
  const sections = text
    .replace(/^\s*[#;].*\n/gm, "")
    .replace(/\\\n\s*/g, "")
    .split(/^\[/m)
    .map((section) => {
      const settings = [...section.matchAll(/^(\w+)[ \t]*=(.*(?:\n+[ \t]+.*)*)/gm)].map(
        ([, key = "", value = ""]) =>
          [
            key,
            value
              .split("\n")
              .map((line) => line.trim())
              .filter(Boolean),
          ] as const,
      );
      return [section.slice(0, section.indexOf("]")).replace(`${BASE}:`, ""), Object.fromEntries(settings)] as const;
    });
  const { tox, "tox:tox": inSetupCfg, ...environments } = Object.fromEntries(sections);
  const { envlist, env_list = envlist } = tox ?? inSetupCfg ?? {};
  return { listed: env_list ?? [], environments };
}

/** `py3{11,12}, lint` names three. */
function environmentNames(list: string): string[] {
  const expand = (name: string): string[] => {
    const [group, choices = ""] = /\{([^{}]*)\}/.exec(name) ?? [];
    return group === undefined
      ? [name]
      : choices.split(",").flatMap((choice) => expand(name.replace(group, () => choice.trim())));
  };
  return (list.match(/(?:\{[^{}]*\}|[^\s,{}])+/g) ?? []).flatMap(expand);
}

function asShell(line: string): string {
  return line
    .replace(/^[\w!,{}.-]+: +|^[-!] */, "")
    .replace(/\{posargs:?([^{}]*)\}/g, "$1")
    .replace(/\{(toxinidir|tox_root)\}/g, ".")
    .replace(/\{env_?python\}/g, "python")
    .replace(/\{[^{}]*\}/g, UNKNOWN);
}
