import { posix } from "node:path";
import { stringsIn, tableAt } from "../../../lib/text/data.ts";
import { parseArguments, pathFrom, type Follower, type NextScript } from "./call.ts";
import { findUp, tableIn, type FileView } from "./file-view.ts";
import { scriptsMatching } from "./package-scripts.ts";
import { dependencyNames, manifestIn, selectPackages, workspaceMembers, workspaceRoot } from "./workspaces.ts";

/** The tasks of a monorepo, which depend on each other. */
interface TaskGraph {
  root: string;
  members: string[];
  /** `dependsOn` holds `task` in the same package, `^task` in its dependencies, or `package#task`. */
  define: (folder: string, task: string) => { scripts: NextScript[]; dependsOn: string[] };
}

export const followTurbo: Follower = ({ args, dir }, files) => {
  const valued = /^(-F|--(filter|scope|cwd|concurrency|cache(-dir)?|log-\w+|output-logs|env-mode|ui))$/;
  const { operands, passedOn, valuesOf } = parseArguments(args, valued);
  const root = workspaceRoot(files, pathFrom(dir, valuesOf(/^--cwd$/)[0]));
  const tasksIn = (folder: string): Record<string, unknown> => {
    const [config = {}] = ["turbo.json", "turbo.jsonc"]
      .map((name) => tableIn(files, posix.join(folder, name)))
      .filter((table) => Object.keys(table).length > 0);
    return tableAt(config.tasks ?? config.pipeline);
  };
  const define: TaskGraph["define"] = (folder, task) => {
    const owner = folder === root ? "//" : String(manifestIn(files, folder).name);
    const inherited = tasksIn(root)[`${owner}#${task}`] ?? tasksIn(root)[task];
    const { dependsOn } = { ...tableAt(inherited), ...(folder === root ? {} : tableAt(tasksIn(folder), task)) };
    const extra = operands.includes(task) ? passedOn : [];
    return { scripts: scriptsMatching(files, folder, (name) => name === task, extra), dependsOn: stringsIn(dependsOn) };
  };
  const filters = valuesOf(/^(-F|--filter|--scope)$/);
  const tasks = operands
    .filter((task, at) => at > 0 || !/^(run|watch)$/.test(task))
    .flatMap((task) => (`//#${task}` in tasksIn(root) && filters.length === 0 ? [task, `//#${task}`] : task));
  return scriptsOfTasks(files, { root, members: workspaceMembers(files, root), define }, tasks, filters);
};

export const followNx: Follower = ({ args, dir }, files) => {
  // `-t lint test` and `-t lint,test` are the same.
  const listed = (option: string): string[] =>
    new RegExp(` (?:${option})[= ](.*?)(?= -|$)`).exec(` ${args.join(" ")}`)?.[1]?.split(/[ ,]/) ?? [];
  const [command = "", subject] = parseArguments(args, /^(-c|--configuration)$/).operands;
  const root = posix.dirname(findUp(files, dir, ["nx.json"]) ?? "nx.json");
  const define: TaskGraph["define"] = (folder, task) => {
    const places: [string, ...string[]][] = [
      [posix.join(folder, "project.json"), "targets", task],
      [posix.join(folder, "package.json"), "nx", "targets", task],
      [posix.join(root, "nx.json"), "targetDefaults", task],
    ];
    const targets = places.map((place) => ({ path: place[0], target: tableIn(files, ...place) }));
    const own = targets.filter(({ target }) => "command" in target || "executor" in target)[0];
    const dependsOn = [targets.find(({ target }) => "dependsOn" in target)?.target.dependsOn].flat().flatMap((each) => {
      const { target = each, dependencies } = tableAt(each);
      return stringsIn(target).map((name) => (dependencies === true ? `^${name}` : name));
    });
    const scripts = scriptsMatching(files, folder, (name) => name === task, []);
    return { scripts: own ? [nxTarget(own.path, task, own.target, root), ...scripts] : scripts, dependsOn };
  };
  const members = [...new Set([...workspaceMembers(files, root), ...files.foldersWith("project.json")])];
  const graph = { root, members, define };
  if (/^(run-many|affected)$/.test(command)) {
    const filters = [...listed("-p|--projects"), ...listed("--exclude").map((name) => `!${name}`)];
    return scriptsOfTasks(files, graph, listed("-t|--targets?"), filters);
  }
  if (command !== "run") return scriptsOfTasks(files, graph, [command], stringsIn(subject));
  // What follows the target may be a configuration, or more of its name.
  const [project = "", ...names] = (subject ?? "").split(":");
  return scriptsOfTasks(files, graph, [names[0] ?? "", names.join(":")], [project]);
};

function nxTarget(path: string, task: string, target: Record<string, unknown>, root: string): NextScript {
  const { command, commands, cwd, ...options } = tableAt(target, "options");
  const lines = [target.command, command, commands].flat().flatMap((each) => stringsIn(tableAt(each).command ?? each));
  // An executor such as `@nx/eslint:lint` is named after the tool that it runs.
  const tool = /^@n(?:x|rwl)\/(eslint|jest|vitest|playwright|cypress):/.exec(String(target.executor))?.[1] ?? "";
  const inFolder = (text: string): string => text.replaceAll("{projectRoot}", posix.dirname(path));
  const text = [JSON.stringify([target.executor, cwd, options]), ...lines].join(" && ");
  return {
    dir: pathFrom(root, stringsIn(cwd).map(inFolder)[0]),
    run: [tool, ...lines].filter(Boolean).map(inFolder),
    definition: { path, name: `the target "${task}"`, text },
  };
}

function scriptsOfTasks(files: FileView, graph: TaskGraph, tasks: string[], filters: string[]): NextScript[] {
  const { root, members, define } = graph;
  const byName = new Map(members.map((folder) => [manifestIn(files, folder).name, folder]));
  const resolve = (reference: string, folders: string[]): string[] => {
    const [, owner, upstream, task = ""] = /^(?:(.+)#|(\^))?(.*)/s.exec(reference) ?? [];
    const dependencies = (folder: string): string[] =>
      dependencyNames(files, folder).flatMap((name) => byName.get(name) ?? []);
    const owners = owner
      ? selectPackages(files, root, [owner], members)
      : upstream
        ? folders.flatMap(dependencies)
        : folders;
    return owners.map((folder) => `${folder}\0${task}`);
  };
  const selected = selectPackages(files, root, filters, members);
  // A set that grows while it is walked, so each task is followed once.
  const pending = new Set(tasks.flatMap((task) => resolve(task, selected)));
  const found: NextScript[] = [];
  for (const item of pending) {
    const [folder = root, task = ""] = item.split("\0");
    const { scripts, dependsOn } = define(folder, task);
    found.push(...scripts);
    for (const next of dependsOn.flatMap((reference) => resolve(reference, [folder]))) pending.add(next);
  }
  return found;
}
