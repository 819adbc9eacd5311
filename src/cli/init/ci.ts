import { posix } from "node:path";
import { parse } from "yaml";
import { UNKNOWN } from "../../lib/process/shell-commands.ts";
import { unlessThrows, stringsIn, tableAt, type Folder } from "./folder.ts";
import { commandLine, commandsIn, trace, type TracedCommand } from "./expand-scripts.ts";

/** One command that the project's CI runs on a change. */
export interface CiCommand {
  file: string;
  dir: string;
  words: string[];
  steps: TracedCommand[];
  /** False when part of it is a variable that only CI knows. */
  isLiteral: boolean;
}

interface CiScript {
  dir: string;
  text: string;
}

const WORKFLOWS = ".github/workflows";
const OTHER_FILES = [
  ".gitlab-ci.yml",
  ".circleci/config.yml",
  ".travis.yml",
  "azure-pipelines.yml",
  "bitbucket-pipelines.yml",
];
/** Actions that stand for a command. */
const ACTIONS = {
  "golangci/golangci-lint-action": "golangci-lint run",
  "pre-commit/action": "pre-commit run --all-files",
};

export function readCi(root: Folder): CiCommand[] {
  const workflows = root.at(WORKFLOWS).names.filter((name) => /\.ya?ml$/.test(name));
  const found = new Map<string, CiCommand>();
  for (const file of [...workflows.map((name) => `${WORKFLOWS}/${name}`), ...OTHER_FILES]) {
    const data = unlessThrows((): unknown => parse(root.read(file), { logLevel: "error", merge: true }));
    for (const script of file.startsWith(WORKFLOWS) ? workflowScripts(data) : scriptsAnywhere(data)) {
      const text = script.text.replace(/\$\{\{.*?\}\}|\$\{\w+\}|\$\w+/g, UNKNOWN);
      for (const { dir, words } of commandsIn(text, script.dir)) {
        const line = commandLine(words);
        const key = `${dir}\0${line}`;
        if (!found.has(key))
          found.set(key, { file, dir, words, steps: trace(root, line, dir), isLiteral: !key.includes(UNKNOWN) });
      }
    }
  }
  return [...found.values()];
}

function workflowScripts(workflow: unknown): CiScript[] {
  const { on } = tableAt(workflow);
  const push = tableAt(on, "push");
  const onlyTags = "tags" in push && !("branches" in push);
  const events = [...stringsIn(on), ...Object.keys(tableAt(on))].filter((event) => event !== "push" || !onlyTags);
  if (!events.some((event) => /^(push|pull_request|merge_group|workflow_call)$/.test(event))) return [];
  return Object.values(tableAt(workflow, "jobs")).flatMap((job) =>
    [tableAt(job).steps].flat().flatMap((step) => {
      const { run, uses } = tableAt(step);
      const [dir = "."] = [step, tableAt(job, "defaults", "run"), tableAt(workflow, "defaults", "run")].flatMap(
        (scope) => stringsIn(tableAt(scope)["working-directory"]),
      );
      const action = Object.entries(ACTIONS).find(([name]) => stringsIn(uses)[0]?.startsWith(name))?.[1];
      return stringsIn(run ?? action)
        .flatMap((text) => expandMatrix(text, tableAt(job, "strategy", "matrix")))
        .map((text) => ({ dir: posix.normalize(dir.replace(/\$\{\{.*?\}\}/g, UNKNOWN)), text }));
    }),
  );
}

/** `run ${{ matrix.task }}` is one command for each task. */
function expandMatrix(text: string, matrix: Record<string, unknown>): string[] {
  const [expression = "", name = ""] =
    /(?<=(?:^|run |make |yarn |pnpm ))\$\{\{\s*matrix\.([\w-]+)\s*\}\}/.exec(text) ?? [];
  const values = stringsIn(matrix[name]);
  return values.length > 0 ? values.map((value) => text.replaceAll(expression, () => value)) : [text];
}

function scriptsAnywhere(data: unknown, depth = 0): CiScript[] {
  if (typeof data !== "object" || data === null || depth > 8) return [];
  return Object.entries(data).flatMap(([key, value]) => {
    const lines = /^(script|run|command|bash)$/.test(key) ? stringsIn(value) : [];
    return lines.length > 0 ? [{ dir: ".", text: lines.join("\n") }] : scriptsAnywhere(value, depth + 1);
  });
}
