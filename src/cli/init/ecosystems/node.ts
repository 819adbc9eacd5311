import { posix } from "node:path";
import type { CiCommand } from "../ci/commands.ts";
import { scriptsIn, type Folder } from "../folder.ts";
import { workspacesOf } from "../expand-scripts.ts";
import { hasWorkspaces } from "../install-scripts.ts";
import { isCheckName, type GateCandidate, type Ecosystem } from "./ecosystem.ts";
import { nodeInstall, packageManagerOf } from "./node-install.ts";

/** Each gate with the scripts that may serve as it, best first. */
const SCRIPTS = {
  format: ["format:check", "format-check", "check:format", "check-format", "fmt:check", "prettier:check"],
  lint: ["lint", "lint:check", "lint:ci", "check:lint"],
  typecheck: ["typecheck", "type-check", "check-types", "check:types", "types:check"],
  build: ["build"],
  test: ["test", "test:ci", "test:run", "test:once", "test:unit", "unit"],
};

export const node: Ecosystem = {
  name: "node",
  manifests: ["package.json"],
  members: (folder) => (hasWorkspaces(folder) ? workspacesOf(folder).map(({ path }) => path) : []),
  suggest(folder, ci) {
    const { name: manager, isBerry, launcher } = packageManagerOf(folder);
    const isMonorepo = hasWorkspaces(folder);
    const scripts = realScripts(folder);
    const packages = isMonorepo ? workspacesOf(folder).map(realScripts) : [];
    const run = (name: string): string =>
      name === "test" && manager !== "bun" ? `${manager} test` : `${manager} run ${name}`;
    const inCi = scriptsRunBy(ci).filter((name) => scripts.has(name) && !name.endsWith("fix"));
    const usual = Object.entries(SCRIPTS).map(([gate, names]): GateCandidate => {
      const present = names.filter((name) => scripts.has(name));
      const asInCi = present.filter((name) => inCi.includes(name));
      const commands = [...new Set([...asInCi, ...present])].map(run);
      const bare = gate === "test" ? bareTestRunner(scripts.get("test") ?? "", launcher) : [];
      commands.splice(configMakesItWatch(folder) ? 0 : commands.length, 0, ...bare);
      const inPackages = commands.length === 0 && !scripts.has(gate) && packages.some((each) => each.has(gate));
      return { name: gate, commands: inPackages ? [inEveryPackage(isBerry ? "berry" : manager, gate)] : commands };
    });
    // Packages that import each other's output can be checked only once it is there.
    if (isMonorepo) usual.sort((a, b) => Number(b.name === "build") - Number(a.name === "build"));
    const fromCi = inCi.filter(isCheckName).map((name) => ({ name: name.replace(/\W+/g, "-"), commands: [run(name)] }));
    return {
      ...nodeInstall(folder, ci),
      cache: cachesOf(folder),
      // A formatter that ran after the build would find its output.
      candidates: [...usual, ...fromCi].sort((a, b) => Number(isFormatter(b)) - Number(isFormatter(a))),
    };
  },
};

function isFormatter({ name }: GateCandidate): boolean {
  return /format|fmt|prettier/.test(name);
}

/** A runner whose config asks for watching does so even with CI=true. */
function configMakesItWatch(folder: Folder): boolean {
  const configs = folder.names.filter((name) => /^(vite(st)?\.config|karma\.conf)\./.test(name));
  return configs.some((name) => /\b(watch: *true|singleRun: *false)/.test(folder.read(name)));
}

function cachesOf(folder: Folder): string[] {
  const packages = [folder, ...(hasWorkspaces(folder) ? workspacesOf(folder) : [])];
  const nextApps = packages.filter((each) => /\bnext build\b/.test([...scriptsIn(each).values()].join("\n")));
  return [
    ...(folder.has("turbo.json") || folder.has("turbo.jsonc") ? [".turbo"] : []),
    ...(folder.has("nx.json") ? [".nx/cache", ".nx/workspace-data"] : []),
    ...nextApps.map(({ path }) => posix.join(posix.relative(folder.path, path), ".next/cache")),
  ];
}

function realScripts(folder: Folder): Map<string, string> {
  const isPlaceholder = (text: string): boolean => /^\s*(echo [^&;|]*(&& exit \d)?|exit \d|true)?\s*$/.test(text);
  return new Map([...scriptsIn(folder)].filter(([name, text]) => /^[\w:.-]+$/.test(name) && !isPlaceholder(text)));
}

function scriptsRunBy(ci: CiCommand[]): string[] {
  return ci
    .filter(({ words }) => /^(npm|pnpm|yarn|bun)$/.test(words[0] ?? ""))
    .flatMap(({ words }) => (words[1] === "run" ? words[2] : words[1] === "ci" ? undefined : words[1]) ?? []);
}

/** The runner in a test script without what surrounds it, for when the script as a whole is unsafe. */
function bareTestRunner(script: string, launcher: string): string[] {
  const runner = script
    .split("&&")
    .map((part) => part.trim())
    .find((part) =>
      /^((c8|nyc) )?(jest|vitest|mocha|ava|tap|jasmine|uvu|karma start|(ng|react-scripts|craco|react-app-rewired) test|node .*--test)( [^;|&]*)?$/.test(
        part,
      ),
    );
  if (runner === undefined) return [];
  const once = runner
    .replace(/ (--watch(All)?(=true)?|-w|--ui|-u|--update(Snapshot)?)(?= |$)/g, "")
    .replace(/^vitest( watch| dev| run)?/, "vitest run")
    .replace(/^karma start.*/, "$& --single-run")
    .replace(/^ng test/, "ng test --watch=false")
    .replace(/^(react-\S+|craco) test/, "$& --watchAll=false");
  return [once.startsWith("node ") ? once : launcher + once];
}

function inEveryPackage(manager: string, script: string): string {
  const commands: Record<string, string> = {
    pnpm: `pnpm -r --if-present run ${script}`,
    berry: `yarn workspaces foreach -At run ${script}`,
    bun: `bun run --filter '*' ${script}`,
  };
  // Yarn 1 stops at a package that lacks the script, and npm reads the same workspaces.
  return commands[manager] ?? `npm run ${script} --workspaces --if-present`;
}
