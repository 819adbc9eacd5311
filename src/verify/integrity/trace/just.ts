import { posix } from "node:path";
import { UNKNOWN } from "../../../lib/process/shell-commands.ts";
import { commandLine, parseArguments, type Follower } from "./call.ts";
import { findUp } from "./file-view.ts";

/** Attributes, the name, parameters, dependencies and the indented body. */
const RECIPE = /^((?:\[.*\]\n)*)@?([\w-]+)((?: [^:\n]*)?):(?!=)(.*)((?:\n+[ \t]+.*)*)/gm;

export const followJust: Follower = ({ args, dir: cwd }, files) => {
  const { operands, valuesOf } = parseArguments(args, /^(-[fd]|--(justfile|working-directory))$/);
  const path = findUp(files, cwd, [...valuesOf(/^(-f|--justfile)$/), "justfile", "Justfile", ".justfile"]);
  if (path === undefined) return [];
  const source = files.read(path);
  const recipes = [...source.matchAll(RECIPE)].filter(([, , name]) => !/^(alias|set|export)$/.test(name ?? ""));
  const pairs = (pattern: RegExp): Map<string, string> =>
    new Map([...source.matchAll(pattern)].map(([, name = "", value = ""]) => [name, value]));
  const aliases = pairs(/^alias +([\w-]+) *:= *([\w-]+)/gm);
  const variables = pairs(/^(?:export +)?([\w-]+) *:= *(.*)/gm);
  const settings = source.match(/^set +(shell|script-interpreter)\b.*/gm) ?? [];
  const wanted = operands.length > 0 ? operands.map((name) => aliases.get(name) ?? name) : [recipes[0]?.[2]];
  return recipes
    .filter(([, , name]) => wanted.includes(name))
    .map(([, attributes = "", name = "", parameters = "", dependencies = "", body = ""]) => {
      const lines = body
        .split("\n")
        .map((line) => line.trim())
        .filter((line) => /^([^#]|#!)/.test(line));
      const used = [...variables].filter(([variable]) => new RegExp(`\\{\\{[^}]*\\b${variable}\\b`).test(body));
      const commands = lines.map((line) =>
        line
          .replace(/^[@-]+/, "")
          .replace(
            /\{\{\s*(.*?)\s*\}\}/g,
            (_, variable: string) => /^(["'])([^"']*)\1$/.exec(variables.get(variable) ?? "")?.[2] ?? UNKNOWN,
          ),
      );
      const others = dependencies.replace(/#.*|"[^"]*"|'[^']*'/g, "").match(/[\w:-]+/g) ?? [];
      const calls = others.map((other) => commandLine(["just", "-f", posix.basename(path), other]));
      const header = [
        ...settings,
        ...used.flat(),
        attributes.replace(/^\[(doc|group|private)\b.*\n/gm, ""),
        parameters,
      ];
      return {
        dir: posix.dirname(path),
        run: [...calls, ...(lines[0]?.startsWith("#!") ? [commands.join("\n")] : commands)],
        definition: { path, name: `the recipe "${name}"`, text: [...header, ...lines, others.join(" && ")].join("\n") },
      };
    });
};
