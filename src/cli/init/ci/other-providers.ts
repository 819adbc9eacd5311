import { posix } from "node:path";
import { stringsIn, tableAt } from "../../../lib/text/data.ts";
import { readYaml, type Folder } from "../folder.ts";
import { variablesOf, type CiJob, type CiScript, type ToolPin, type Variables } from "./job.ts";

type Table = Record<string, unknown>;

const FILES = [
  ".gitlab-ci.yml",
  ".circleci/config.yml",
  ".travis.yml",
  "azure-pipelines.yml",
  "bitbucket-pipelines.yml",
];
/** In the order in which they run. */
const SCRIPT_KEYS = ["before_install", "install", "before_script", "script", "steps"];
const PROGRAM_OF_IMAGE: Record<string, string | undefined> = {
  node: "node",
  python: "python3",
  golang: "go",
  go: "go",
  ruby: "ruby",
  rust: "cargo",
  openjdk: "java",
  "eclipse-temurin": "java",
};
const MAX_DEPTH = 8;

/** These providers share a shape: a job is a table with `script` or `steps`, and inherits from the tables around it. */
export function otherJobs(root: Folder): CiJob[] {
  return FILES.flatMap((file) => {
    const top = tableAt(readYaml(root, file));
    const jobsIn = (data: unknown, around: Table[]): CiJob[] => {
      if (typeof data !== "object" || data === null || around.length > MAX_DEPTH) return [];
      const own = tableAt(data);
      const layers = [...around, ...templatesOf(own, top, 0), own];
      const isJob = layers.slice(around.length).some((layer) => "script" in layer || "steps" in layer);
      const deploys = "deployment" in own || /deploy|release|publish/.test(stringsIn(own.stage).join());
      if (isJob && (deploys || own.allow_failure === true || own.when === "manual")) return [];
      const inner = Object.entries(data).filter(([key]) => !key.startsWith(".") && !SCRIPT_KEYS.includes(key));
      return [...(isJob ? [jobOf(file, layers)] : []), ...inner.flatMap(([, value]) => jobsIn(value, layers))];
    };
    return jobsIn(top, [tableAt(top, "default")]);
  });
}

/** What GitLab's `extends` and CircleCI's `executor` name. */
function templatesOf(job: Table, top: Table, depth: number): Table[] {
  const named = [
    ...stringsIn(job.extends).map((name) => tableAt(top, name)),
    ...stringsIn(job.executor).map((name) => tableAt(top, "executors", name)),
  ];
  return depth > 3 ? [] : named.flatMap((template) => [...templatesOf(template, top, depth + 1), template]);
}

function jobOf(file: string, layers: Table[]): CiJob {
  const nearest = (key: string): unknown[] => [layers.findLast((layer) => key in layer)?.[key] ?? []].flat(3);
  const [primary, ...beside] = nearest("docker");
  const env = Object.fromEntries([...layers, tableAt(primary)].flatMap((layer) => Object.entries(envOf(layer))));
  return {
    file,
    services: [...nearest("services"), ...beside].flatMap(imageOf),
    tools: [primary, ...nearest("image")].flatMap(imageOf).flatMap((image) => pinOf(image, file)),
    scripts: SCRIPT_KEYS.flatMap((key) => {
      const items = nearest(key);
      // Lines share one shell, so a `cd` holds for those after it. Steps have a shell each.
      if (key !== "steps") return [{ dir: ".", text: stringsIn(items).join("\n"), env }];
      return items.flatMap((step) => scriptOf(tableAt(step), env));
    }),
  };
}

function scriptOf(step: Table, env: Variables): CiScript[] {
  const settings = { ...step, ...tableAt(step, "run") };
  const [text] = [settings.command, step.run, step.script, step.bash].flatMap(stringsIn);
  const [dir = "."] = [settings.working_directory, settings.workingDirectory].flatMap(stringsIn);
  const inRepository = posix.join(dir.replace(/^~\/[^/]+/, "."), ".");
  return text === undefined ? [] : [{ dir: inRepository, text, env: { ...env, ...envOf(settings) } }];
}

function envOf({ variables, environment, env }: Table): Variables {
  // GitLab's `environment` is where a job deploys to.
  const circleCi = "name" in tableAt(environment) ? {} : variablesOf(environment);
  return { ...variablesOf(variables), ...circleCi, ...variablesOf(tableAt(env).global ?? tableAt(env)) };
}

function imageOf(container: unknown): string[] {
  return [container, tableAt(container).image, tableAt(container).name].flatMap(stringsIn).slice(0, 1);
}

function pinOf(image: string, file: string): ToolPin[] {
  const [, base = "", version = ""] = /([\w-]+):(\d[\d.]*)/.exec(image) ?? [];
  const name = PROGRAM_OF_IMAGE[base];
  return name ? [{ name, versions: [version], file }] : [];
}
