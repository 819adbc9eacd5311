import type { CiCommand } from "../ci.ts";
import { readJson, scriptsIn, tableAt, type Folder } from "../folder.ts";
import { workspacesOf } from "../expand-scripts.ts";
import { isCheckName, type GateCandidate, type Ecosystem } from "./ecosystem.ts";

const LOCKFILES = {
  pnpm: ["pnpm-lock.yaml"],
  yarn: ["yarn.lock"],
  bun: ["bun.lock", "bun.lockb"],
  npm: ["package-lock.json", "npm-shrinkwrap.json"],
};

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
    const manifest = tableAt(readJson(folder, "package.json"));
    const named = /^(pnpm|yarn|bun|npm)@/.exec(String(manifest.packageManager))?.[1];
    const [manager, lockfiles] = Object.entries(LOCKFILES).find(([name, files]) =>
      named ? name === named : files.some(folder.has),
    ) ?? ["npm", LOCKFILES.npm];
    const isBerry = folder.has(".yarnrc.yml") || /^yarn@[2-9]/.test(String(manifest.packageManager));
    const isMonorepo = hasWorkspaces(folder);
    const frozen = manager === "npm" ? "npm ci" : `${manager} install ${isBerry ? "--immutable" : "--frozen-lockfile"}`;
    const loose = manager === "npm" ? "npm install --no-package-lock" : `${manager} install`;
    const needsPackages =
      isMonorepo || ["dependencies", "devDependencies"].some((key) => Object.keys(tableAt(manifest, key)).length > 0);

    const scripts = realScripts(folder);
    const packages = isMonorepo ? workspacesOf(folder).map(realScripts) : [];
    const run = (name: string): string =>
      name === "test" && manager !== "bun" ? `${manager} test` : `${manager} run ${name}`;
    const usual = Object.entries(SCRIPTS).map(([gate, names]): GateCandidate => {
      const commands = names.filter((name) => scripts.has(name)).map(run);
      if (gate === "test") commands.push(...bareTestRunner(scripts.get("test") ?? "", manager));
      const inPackages = commands.length === 0 && packages.some((each) => each.has(gate));
      return { name: gate, commands: inPackages ? [inEveryPackage(isBerry ? "berry" : manager, gate)] : commands };
    });
    // Packages that import each other's output can be checked only once it is there.
    if (isMonorepo) usual.sort((a, b) => Number(b.name === "build") - Number(a.name === "build"));
    const fromCi = scriptsRunBy(ci)
      .filter((name) => scripts.has(name) && isCheckName(name) && !name.endsWith("fix"))
      .map((name) => ({ name: name.replace(/\W+/g, "-"), commands: [run(name)] }));
    return {
      setup: lockfiles.some(folder.committed) ? frozen : needsPackages ? loose : undefined,
      // A formatter that ran after the build would find its output.
      candidates: [...usual, ...fromCi].sort((a, b) => Number(isFormatter(b)) - Number(isFormatter(a))),
    };
  },
};

function isFormatter({ name }: GateCandidate): boolean {
  return /format|fmt|prettier/.test(name);
}

function hasWorkspaces(folder: Folder): boolean {
  return (
    "workspaces" in tableAt(readJson(folder, "package.json")) || /^packages:/m.test(folder.read("pnpm-workspace.yaml"))
  );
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
function bareTestRunner(script: string, manager: string): string[] {
  const runner = script
    .split("&&")
    .map((part) => part.trim())
    .find((part) =>
      /^((c8|nyc) )?(jest|vitest|mocha|ava|tap|jasmine|uvu|(ng|react-scripts|craco|react-app-rewired) test|node .*--test)( [^;|&]*)?$/.test(
        part,
      ),
    );
  if (runner === undefined) return [];
  const once = runner
    .replace(/ (--watch(All)?(=true)?|-w|--ui|-u|--update(Snapshot)?)(?= |$)/g, "")
    .replace(/^vitest( watch| dev| run)?/, "vitest run")
    .replace(/^ng test/, "ng test --watch=false")
    .replace(/^(react-\S+|craco) test/, "$& --watchAll=false");
  const launcher = { npm: "npx --no -- ", pnpm: "pnpm exec ", yarn: "yarn run " }[manager] ?? "bun run ";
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
