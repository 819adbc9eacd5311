import { posix } from "node:path";
import { UNKNOWN } from "../../../lib/process/shell-commands.ts";
import { stringsIn, tableAt } from "../../../lib/text/data.ts";
import { readYaml, type Folder } from "../folder.ts";
import { isKnown, SERVERS, variablesOf, type CiJob, type ToolPin, type Variables } from "./job.ts";

/** What a step's `${{ … }}` can refer to. */
interface Scope {
  root: Folder;
  file: string;
  dir: string;
  env: Variables;
  inputs: Variables;
  /** The values that each key of the matrix takes. */
  matrix: Map<string, string[]>;
  depth: number;
}

const WORKFLOWS = ".github/workflows";
const MAX_DEPTH = 4;
const MAX_VARIANTS = 12;
const EXPRESSION = /\$\{\{\s*(.*?)\s*\}\}/gs;
const OTHER_SYSTEM = /windows|macos/i;
/** Actions that stand for a command. */
const COMMANDS: Record<string, ((inputs: Variables) => string) | undefined> = {
  "golangci/golangci-lint-action": () => "golangci-lint run",
  "pre-commit/action": () => "pre-commit run --all-files",
  "actions-rs/cargo": ({ command = "", args = "" }) => `cargo ${command} ${args}`,
  "nick-fields/retry": ({ command = "" }) => command,
  "coactions/setup-xvfb": ({ run = "" }) => run,
  "awalsh128/cache-apt-pkgs-action": ({ packages = "" }) => `apt-get install ${packages}`,
  "bahmutov/npm-install": (inputs) => inputs["install-command"] ?? "",
};
/** Actions that install a tool: its program, and the input that gives the version. */
const INSTALLERS: Record<string, [program: string, input: string] | undefined> = {
  "actions/setup-node": ["node", "node-version"],
  "actions/setup-python": ["python3", "python-version"],
  "actions/setup-go": ["go", "go-version"],
  "actions/setup-java": ["java", "java-version"],
  "ruby/setup-ruby": ["ruby", "ruby-version"],
  "pnpm/action-setup": ["pnpm", "version"],
  "oven-sh/setup-bun": ["bun", "bun-version"],
  "astral-sh/setup-uv": ["uv", "version"],
  "dtolnay/rust-toolchain": ["cargo", "toolchain"],
  "actions-rs/toolchain": ["cargo", "toolchain"],
  "actions-rust-lang/setup-rust-toolchain": ["cargo", "toolchain"],
};

/** The jobs that judge a push or a pull request, with the repository's own actions and reusable workflows written out. */
export function githubJobs(root: Folder): CiJob[] {
  const files = root.at(WORKFLOWS).names.flatMap((name) => (/\.ya?ml$/.test(name) ? `${WORKFLOWS}/${name}` : []));
  const isCalled = (file: string): boolean => files.some((other) => root.read(other).includes(`/${file}`));
  return files.flatMap((file) => {
    const events = eventsOf(readYaml(root, file));
    const judgesChanges =
      events.some((event) => /^(push|pull_request|merge_group)$/.test(event)) ||
      (events.includes("workflow_call") && !isCalled(file));
    return judgesChanges ? jobsOf(root, file, {}, 0) : [];
  });
}

function eventsOf(workflow: unknown): string[] {
  const { on } = tableAt(workflow);
  const push = tableAt(on, "push");
  const onlyTags = "tags" in push && !("branches" in push);
  return [...stringsIn(on), ...Object.keys(tableAt(on))].filter((event) => event !== "push" || !onlyTags);
}

function jobsOf(root: Folder, file: string, given: Variables, depth: number): CiJob[] {
  const workflow = tableAt(readYaml(root, file));
  const inputs = { ...defaultsOf(tableAt(workflow, "on", "workflow_call")), ...given };
  return Object.entries(tableAt(workflow, "jobs")).flatMap(([id, data]) => {
    const job = tableAt(data);
    if (isSkipped(job) || onlyDeploys(id, job)) return [];
    return matrixVariants(job).flatMap((matrix): CiJob[] => {
      let scope: Scope = { root, file, dir: ".", env: {}, inputs, matrix, depth };
      for (const { env } of [workflow, job]) scope = { ...scope, env: { ...scope.env, ...resolveAll(env, scope) } };
      const [called] = stringsIn(job.uses);
      if (called && /^[.$]\//.test(called) && depth < MAX_DEPTH)
        return jobsOf(root, called.slice(2), resolveAll(job.with, scope), depth + 1);
      const [dir = "."] = [job, workflow].flatMap((each) =>
        stringsIn(tableAt(each, "defaults", "run")["working-directory"]),
      );
      const services = Object.entries(tableAt(job, "services")).map(([name, service]) => {
        const image = resolve(stringsIn(tableAt(service).image)[0] ?? name, scope);
        return isKnown(image) ? image : name;
      });
      const found: CiJob = { file, services, tools: [], scripts: [] };
      addSteps(found, job.steps, { ...scope, dir });
      return [found];
    });
  });
}

/** Whether a job or step may fail, never runs on a change, or is for another system. */
function isSkipped(item: Record<string, unknown>): boolean {
  const condition = stringsIn(item.if).join();
  const isForOtherSystem =
    stringsIn(item["runs-on"]).some((system) => /^windows/i.test(system)) ||
    (OTHER_SYSTEM.test(condition) && !/!|\|\|/.test(condition));
  const isForOtherEvent = /\bfailure\(\)|^[^!|]*refs\/tags[^|]*$/.test(condition);
  return item["continue-on-error"] === true || item.if === false || isForOtherEvent || isForOtherSystem;
}

/** Such a job builds too, but with production's variables. */
function onlyDeploys(id: string, job: Record<string, unknown>): boolean {
  if (/deploy|release|publish/i.test(id)) return true;
  const scripts = [job.steps].flat().flatMap((step) => stringsIn(tableAt(step).run));
  return "environment" in job && !scripts.some((script) => /test\b/.test(script));
}

/** One job for each value of a key that picks a script or a folder. Other keys keep all their values. */
function matrixVariants(job: Record<string, unknown>): Scope["matrix"][] {
  const { include, ...keys } = tableAt(job, "strategy", "matrix");
  const rows = [
    ...Object.entries(keys).flatMap(([key, values]) => [values].flat().map((value) => ({ [key]: value }))),
    ...[include].flat(),
  ];
  const matrix: Scope["matrix"] = new Map();
  for (const [key, value] of rows.flatMap((row) => Object.entries(variablesOf(row))))
    matrix.set(key, [...new Set([...(matrix.get(key) ?? []), value.replace(EXPRESSION, UNKNOWN)])]);
  // A key that only some rows of `include` set is empty in the others.
  const isInEveryRow = (key: string): boolean => key in keys || [include].flat().every((row) => key in tableAt(row));
  for (const [key, values] of matrix) if (!isInEveryRow(key)) values.push(UNKNOWN);
  const picking =
    /(?:"run":"|"working-directory":"[^"$]*|\b(?:run|make|yarn|pnpm|cd) )\$\{\{\s*matrix\.([\w-]+)\s*\}\}/;
  const key = picking.exec(JSON.stringify([job.defaults, job.steps]))?.[1] ?? "";
  const values = matrix.get(key)?.slice(0, MAX_VARIANTS);
  return values?.map((value) => new Map([...matrix, [key, [value]]])) ?? [matrix];
}

function addSteps(job: CiJob, steps: unknown, outer: Scope): void {
  for (const step of [steps].flat().map((each) => tableAt(each))) {
    if (isSkipped(step)) continue;
    const scope = { ...outer, env: { ...outer.env, ...resolveAll(step.env, outer) } };
    const [action = "", ref = ""] = stringsIn(step.uses)[0]?.split("@") ?? [];
    const inputs = resolveAll(step.with, scope);
    if (/^[.$]\//.test(action) && scope.depth < MAX_DEPTH) {
      const file = ["action.yml", "action.yaml"].map((name) => posix.join(action.slice(2), name)).find(scope.root.has);
      const composite = readYaml(scope.root, file ?? "");
      const inner = { ...scope, dir: ".", inputs: { ...defaultsOf(composite), ...inputs }, depth: scope.depth + 1 };
      addSteps(job, tableAt(composite, "runs").steps, inner);
      continue;
    }
    job.tools.push(...pinsOf(action, ref, variablesOf(step.with), scope));
    job.services.push(...(SERVERS.exec(action) ?? []));
    const [run] = stringsIn(step.run);
    const text = run === undefined ? COMMANDS[action]?.(inputs) : resolve(run, scope);
    if (!text) continue;
    const dir = stringsIn(step["working-directory"])[0] ?? inputs["working-directory"] ?? (run ? scope.dir : ".");
    job.scripts.push({
      dir: posix.join(resolve(dir.replace(/^\$\{\{\s*github\.workspace\s*\}\}/, "."), scope), "."),
      text,
      env: scope.env,
    });
    for (const [, name = "", value = ""] of text.matchAll(/^\s*echo ["']?(\w+)=(.*?)["']? *>> *"?\$\{?GITHUB_ENV/gm))
      outer.env = { ...outer.env, [name]: value };
  }
}

function pinsOf(action: string, ref: string, inputs: Variables, scope: Scope): ToolPin[] {
  const [name, input = ""] = INSTALLERS[action] ?? [];
  const versionFile = inputs[`${input}-file`] ?? "";
  const inFile = /^v?(\d[\d.]*)\s*$/.exec(scope.root.read(versionFile))?.[1];
  const stated = inputs[input] ?? inFile ?? (action.startsWith("dtolnay/") ? ref : "");
  const key = /^\$\{\{\s*matrix\.([\w-]+)\s*\}\}$/.exec(stated)?.[1];
  const versions = (key ? (scope.matrix.get(key) ?? []) : resolve(stated, scope).split("\n")).filter(
    (version) => isKnown(version) && /^(?![\da-f]{40})(v?\d|nightly|stable|lts|latest)/.test(version),
  );
  return name && versions.length > 0 ? [{ name, versions, file: scope.file }] : [];
}

function defaultsOf(declaring: unknown): Variables {
  const inputs = Object.entries(tableAt(declaring, "inputs"));
  const defaults = variablesOf(Object.fromEntries(inputs.map(([name, input]) => [name, tableAt(input).default ?? ""])));
  return Object.fromEntries(
    Object.entries(defaults).map(([name, value]) => [name, value.replace(EXPRESSION, UNKNOWN)]),
  );
}

function resolveAll(data: unknown, scope: Scope): Variables {
  return Object.fromEntries(Object.entries(variablesOf(data)).map(([name, value]) => [name, resolve(value, scope)]));
}

function resolve(text: string, { env, inputs, matrix }: Scope): string {
  return text.replace(EXPRESSION, (_, expression: string) => {
    const [, context, name = ""] = /^(env|inputs|matrix)\.([\w-]+)$/.exec(expression) ?? [];
    if (context !== "matrix") return (context === "env" ? env : inputs)[name] ?? UNKNOWN;
    const [only = UNKNOWN, ...others] = matrix.get(name) ?? [];
    return others.length === 0 ? only : UNKNOWN;
  });
}
