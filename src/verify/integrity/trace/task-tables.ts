import { posix } from "node:path";
import { UNKNOWN } from "../../../lib/process/shell-commands.ts";
import { stringsIn, tableAt } from "../../../lib/text/data.ts";
import { commandLine, parseArguments, pathFrom, type Follower, type NextScript } from "./call.ts";
import { findUp, tableIn } from "./file-view.ts";

/** A runner that keeps its tasks in a table of a JSON, YAML or TOML file. */
interface TaskTable {
  /** The words before a task's name. */
  call: string;
  files: string[];
  keys: string[];
  /** The keys whose values name other tasks, besides the usual ones; "" for a bare value. */
  references?: RegExp;
  /** What a name is that the table lacks: a program to run, or one of the runner's own commands. */
  otherwise?: "program" | "built-in";
}

const PYPROJECT = ["pyproject.toml"];
const TABLES: TaskTable[] = [
  {
    call: "task",
    files: ["Taskfile", "taskfile", "Taskfile.dist"].flatMap((name) => [`${name}.yml`, `${name}.yaml`]),
    keys: ["tasks"],
  },
  { call: "task", files: PYPROJECT, keys: ["tool", "taskipy", "tasks"] },
  { call: "poe", files: PYPROJECT, keys: ["tool", "poe", "tasks"], references: /^(list|sequence|parallel)$/ },
  {
    call: "pdm run",
    files: PYPROJECT,
    keys: ["tool", "pdm", "scripts"],
    references: /^composite$/,
    otherwise: "program",
  },
  {
    call: "hatch run",
    files: PYPROJECT,
    keys: ["tool", "hatch", "envs", "*", "scripts"],
    references: /^(list)?$/,
    otherwise: "program",
  },
  {
    call: "hatch run",
    files: ["hatch.toml"],
    keys: ["envs", "*", "scripts"],
    references: /^(list)?$/,
    otherwise: "program",
  },
  { call: "pipenv run", files: ["Pipfile"], keys: ["scripts"], otherwise: "program" },
  { call: "pixi run", files: ["pixi.toml"], keys: ["tasks"], otherwise: "program" },
  { call: "mise run", files: ["mise.toml", ".mise.toml", ".config/mise.toml"], keys: ["tasks"] },
  { call: "deno task", files: ["deno.json", "deno.jsonc"], keys: ["tasks"] },
  { call: "composer run-script", files: ["composer.json"], keys: ["scripts"] },
  { call: "composer run", files: ["composer.json"], keys: ["scripts"] },
  { call: "composer", files: ["composer.json"], keys: ["scripts"], otherwise: "built-in" },
];
const COMMAND_KEY = /^(|list|cmds?|command|run|shell|defer)$/;
const REFERENCE_KEY = /^(deps|depends([-_]on)?|dependencies|task|ref)$/;
const DESCRIPTION_KEY = /^(desc|description|summary|help|label|silent|aliases)$/;

export const followTaskTable: Follower = ({ program, args, dir: cwd }, files) => {
  const call = TABLES.find((table) => `${[program, ...args].join(" ")} `.startsWith(`${table.call} `))?.call;
  if (call === undefined) return undefined;
  const tables = TABLES.filter((table) => table.call === call);
  const { operands, passedOn, valuesOf } = parseArguments(
    args.slice(call.split(" ").length - 1),
    /^(-[dte]|--(dir|taskfile|environment|cwd))$/,
    () => call !== "task",
  );
  const dir = pathFrom(cwd, valuesOf(/^(-d|--dir|--cwd)$/)[0]);
  const named = operands.filter((word) => !word.includes("="));
  const found = tables.flatMap((table) => {
    const path = findUp(files, dir, [...valuesOf(/^(-t|--taskfile)$/), ...table.files]);
    if (path === undefined) return [];
    return (named.length > 0 ? named : ["default"]).flatMap((word) => {
      // hatch puts the environment before the name.
      const [, environment = "default", name = word] = (table.keys.includes("*") && /^(.+?):(.*)/.exec(word)) || [];
      const task = tableIn(files, path, ...table.keys.map((key) => (key === "*" ? environment : key)))[name];
      const prefix = name === word ? "" : `${environment}:`;
      return task === undefined
        ? []
        : taskScript(table, { path, name: word, prefix, task, variables: tableIn(files, path, "vars") });
    });
  });
  if (found.length > 0) return found;
  const otherwise = tables[0]?.otherwise;
  if (otherwise === "built-in") return undefined;
  return otherwise ? [{ dir, run: [commandLine([...operands, ...passedOn]).replace(/^[\w.-]+:/, "")] }] : [];
};

interface FoundTask {
  path: string;
  name: string;
  /** What goes before the names of its siblings. */
  prefix: string;
  task: unknown;
  variables: Record<string, unknown>;
}

function taskScript({ call, references }: TaskTable, { path, name, prefix, task, variables }: FoundTask): NextScript {
  const expand = (text: string): string =>
    text.replace(
      /\{\{\s*\.?(.*?)\s*\}\}/g,
      (_, key: string) => stringsIn(tableAt(task, "vars")[key] ?? variables[key])[0] ?? UNKNOWN,
    );
  const settings: string[] = [];
  const lines: string[] = [];
  for (const [key, value] of leavesOf(task, Array.isArray(task) ? "list" : "")) {
    if (REFERENCE_KEY.test(key) || references?.test(key)) lines.push(`${call} ${prefix}${expand(value)}`);
    // In composer, `@name` is another script.
    else if (COMMAND_KEY.test(key))
      lines.push(
        expand(value)
          .replace(/^@(?=php |composer )/, "")
          .replace(/^@/, `${call} `),
      );
    else if (!DESCRIPTION_KEY.test(key)) settings.push(`${key}=${value}`);
  }
  const { dir, cwd = dir } = tableAt(task);
  return {
    dir: pathFrom(posix.dirname(path).replace(/(^|\/)\.config$/, "$1."), stringsIn(cwd)[0]),
    run: lines,
    definition: { path, name: `the task "${name}"`, text: [settings.join(), ...lines].join(" && ") },
  };
}

/** Each plain value in nested data, with the nearest key above it. */
function leavesOf(data: unknown, key: string, depth = 0): [key: string, value: string][] {
  if (typeof data !== "object" || data === null) return [[key, String(data)]];
  // YAML's anchors can make a value contain itself.
  if (depth > 6) return [];
  return Object.entries(data).flatMap(([inner, value]) =>
    leavesOf(value, Array.isArray(data) ? key : inner, depth + 1),
  );
}
