import { readdirSync, statSync } from "node:fs";
import { basename, join, posix } from "node:path";
import * as z from "zod";
import { readIfExists } from "../../../lib/files/files.ts";
import type { Installer, ProjectFiles } from "./installer.ts";

export const nodeInstaller: Installer = {
  command: /^(corepack )?((npm (ci|clean-install)|(npm|pnpm|bun) (install|i)|bun ci|yarn install)(?= |$)|yarn(?= -|$))/,
  manifests: /(^|\/)(package\.json|package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|yarn\.lock|bun\.lock)$/,
  settings:
    /(^|\/)(\.npmrc|\.yarnrc(\.yml)?|pnpm-workspace\.yaml|bunfig\.toml|bun\.lockb|\.nvmrc|\.node-version)$|\.(patch|diff)$/,
  relevantText(path, text) {
    const manifest = isPackageFile(path) ? parseManifest(text) : undefined;
    if (!manifest) return text;
    const fields = Object.entries(manifest).filter(([field]) => !READ_AFTER_INSTALL.test(field));
    return JSON.stringify([fields, scriptsOf(manifest, PROJECT_EVENTS)]);
  },
  classify(files, command) {
    const runsOwnCode = hasInstallHooks(files, command) || (!skipsScripts(command) && hasOwnScripts(files));
    return runsOwnCode ? { kind: "unknown" } : { kind: "plain", reads: localPaths(files) };
  },
  mayHaveReadProject(folders, command) {
    if (skipsScripts(command)) return false;
    // Yarn's Plug'n'Play unpacks just the packages that have scripts.
    const unplugged = folders
      .flatMap((folder) => (basename(folder) === ".yarn" ? join(folder, "unplugged") : folder))
      .filter((folder) => basename(folder) === "unplugged");
    const modules = folders.filter((folder) => basename(folder) === "node_modules");
    return [...modules, ...unplugged.flatMap(modulesInStore)].some(holdsUnknownScript);
  },
};

const DEPENDENCY_EVENTS = /^(pre|post)?install$/;
const PROJECT_EVENTS = /^(pre|post)?(install|prepare|dependencies)$|^(prepublish|pnpm:devPreinstall)$/;
const READ_AFTER_INSTALL =
  /^(scripts|description|keywords|author|homepage|type|main|module|types|exports|imports|jest|prettier|eslintConfig|lint-staged)$/;

/** Scripts of a project that read none of its code. */
const HARMLESS_SCRIPT = /^(npx (-y )?)?(husky( install)?|only-allow \w+|patch-package)$/;
/** Scripts of a dependency that build or fetch its own binary. */
const NATIVE_BUILD =
  /^((node-gyp(-build[\w-]*)?|node-pre-gyp|prebuild-install|napi-postinstall)( [\w.=@/-]+)*( \|\| |$))+$/;
/** Dependencies whose scripts fetch their own binary, or print a message. */
const SELF_CONTAINED =
  /^(esbuild|sharp|fsevents|core-js(-pure)?|es5-ext|protobufjs|workerd|cypress|puppeteer|electron|@swc\/core|@parcel\/watcher|@tailwindcss\/oxide|@biomejs\/biome|@sentry\/cli|@anthropic-ai\/claude-code)$/;

const manifestShape = z.looseObject({
  name: z.string().optional(),
  scripts: z.record(z.string(), z.unknown()).optional(),
  bin: z.union([z.string(), z.record(z.string(), z.string())]).optional(),
});
type Manifest = z.infer<typeof manifestShape>;

function isPackageFile(path: string): boolean {
  return posix.basename(path) === "package.json";
}

function parseManifest(text: string): Manifest | undefined {
  try {
    return manifestShape.parse(JSON.parse(text.trim()));
  } catch {
    return undefined;
  }
}

function scriptsOf({ scripts = {} }: Manifest, events: RegExp): string[] {
  return Object.entries(scripts).flatMap(([event, script]) => (events.test(event) ? String(script) : []));
}

function skipsScripts(command: string): boolean {
  return / --(ignore-scripts(=true)?|mode[= ]skip-build)( |$)/.test(command);
}

/** Any package may be a workspace or a local dependency. With a binding.gyp, it has an install script by default. */
function hasOwnScripts({ paths, texts }: ProjectFiles): boolean {
  if (paths.some((path) => posix.basename(path) === "binding.gyp")) return true;
  return [...texts].some(([path, text]) => {
    if (!isPackageFile(path)) return false;
    const manifest = parseManifest(text);
    return !manifest || scriptsOf(manifest, PROJECT_EVENTS).some((script) => !HARMLESS_SCRIPT.test(script));
  });
}

/** Code that the package manager itself loads, and workspaces that it copies where it would otherwise link them. */
function hasInstallHooks({ paths, texts }: ProjectFiles, command: string): boolean {
  const hook = /pnpmfile|^plugins:|["' @]exec:\.|"injected"|inject-?workspace-?packages/im;
  return (
    paths.some((path) => /(^|\/)(\.pnpmfile\.[cm]js|package\.(yaml|json5))$/.test(path)) ||
    [command, ...texts.values()].some((text) => hook.test(text))
  );
}

/** Local dependencies, which may be copied; the programs of workspaces, which are linked only if they exist; Yarn's files. */
function localPaths({ paths, texts }: ProjectFiles): string[] {
  const named = [...texts].flatMap(([path, text]) => {
    const folder = posix.dirname(path);
    const targets = [...text.matchAll(/"file:([^"#]+)|\bfile:([^\s"'#,:()}]+)/g)].map(
      ([, quoted, bare]) => quoted ?? bare ?? "",
    );
    const manifest = isPackageFile(path) ? parseManifest(text) : undefined;
    const { bin = {} } = folder === "." ? {} : (manifest ?? {});
    const programs = typeof bin === "string" ? [bin] : Object.values(bin);
    return [...targets, ...relativeDependencies(manifest), ...programs].map((target) => posix.join(folder, target));
  });
  return [...named, ...paths.filter((path) => /(^|\/)(\.yarn|patches)\//.test(path))];
}

/** `"lib": "../lib"` means `"file:../lib"`. */
function relativeDependencies(manifest: Manifest = {}): string[] {
  const lists = Object.entries(manifest).filter(([field]) => /dependencies$|^(overrides|resolutions)$/i.test(field));
  return [...JSON.stringify(lists).matchAll(/"(\.\.?\/[^"]*)"/g)].map(([, path = ""]) => path);
}

/** A dependency's script can find the project, as that of `@prisma/client` does to generate code from its schema. */
function holdsUnknownScript(modules: string): boolean {
  const packages = foldersIn(modules).flatMap((folder) => (basename(folder)[0] === "@" ? foldersIn(folder) : folder));
  return packages.some((folder) => {
    if (/^\.(pnpm|bun|store)$/.test(basename(folder))) return modulesInStore(folder).some(holdsUnknownScript);
    const manifest = parseManifest(readIfExists(join(folder, "package.json"))?.toString() ?? "") ?? {};
    const scripts = SELF_CONTAINED.test(manifest.name ?? "") ? [] : scriptsOf(manifest, DEPENDENCY_EVENTS);
    return scripts.some((script) => !NATIVE_BUILD.test(script)) || holdsUnknownScript(join(folder, "node_modules"));
  });
}

/** Yarn's pnpm linker unpacks into the entry itself, and the others into its node_modules. */
function modulesInStore(store: string): string[] {
  return foldersIn(store).flatMap((entry) => [entry, join(entry, "node_modules")]);
}

/** Links are left out: they lead to a workspace, or to a package that is found where it really is. */
function foldersIn(folder: string): string[] {
  const entries = statSync(folder, { throwIfNoEntry: false })?.isDirectory()
    ? readdirSync(folder, { withFileTypes: true })
    : [];
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => join(folder, name));
}
