import { posix } from "node:path";
import { stringsIn, tableAt } from "../../lib/text/data.ts";
import { isTestMaterial } from "./find-tests.ts";
import { pathFrom } from "./trace/call.ts";
import type { FileView } from "./trace/file-view.ts";
import { manifestIn } from "./trace/workspaces.ts";

/** A key that names other configs, with a list or a name after it. */
const EXTENDS =
  /(?<![\w-])(?:extends?|inherit_from|preset|references|"prettier")["']?\s*[:=]\s*(\[[^\]]{0,2000}\]|(?:-[ \t].*\s*)+|[^\s,]+)/g;
const IMPORT = /\b(?:from|import|require)\s*\(?\s*["']([^"'\n]+)["']/g;
/** A config also imports the product and its plugins, which are no settings. */
const HOLDS_SETTINGS = /config|preset|lint|prettier|\b(rules|shared|base|common|ignores?|thresholds?|coverage)\b/i;
const PRODUCT_CODE = /^(?!.*(config|preset|lint).*\/src\/)(.*\/)?(src|app|lib)\/.*\.[cm]?[jt]sx?$/;
const ENDINGS = [
  "",
  ".json",
  ".js",
  ".mjs",
  ".cjs",
  ".ts",
  ".mts",
  "/index.js",
  "/index.ts",
  "/index.json",
  "/tsconfig.json",
];

/** The files of the repository that these configs extend or import, at any depth, each with a config that uses it. */
export function extendedConfigs(files: FileView, configs: string[]): Map<string, string> {
  // A map that grows while it is walked, so each file is read once.
  const users = new Map(configs.filter((path) => !path.includes(".setup.")).map((path) => [path, path]));
  let packages: Map<unknown, string> | undefined;
  const inPackage = (specifier: string): string[] => {
    const [, name, inner = ""] = /^((?:@[^/]+\/)?[^/]+)(.*)/.exec(specifier) ?? [];
    packages ??= new Map(files.foldersWith("package.json").map((dir) => [manifestIn(files, dir).name, dir]));
    const dir = packages.get(name);
    if (dir === undefined) return [];
    const { exports, main } = manifestIn(files, dir);
    const entry = tableAt(exports)[`.${inner}`] ?? (inner === "" ? (exports ?? main) : undefined);
    return [...stringsIn([entry, ...Object.values(tableAt(entry))]), `.${inner}`].map((file) => pathFrom(dir, file));
  };
  for (const [path, user] of users) {
    const text = files.read(path);
    const extended = [...text.matchAll(EXTENDS)].flatMap(([, value = ""]) => value.match(/[\w@.][\w@./-]*/g) ?? []);
    const imported = [...text.matchAll(IMPORT)]
      .map(([, specifier = ""]) => specifier)
      .filter((specifier) => HOLDS_SETTINGS.test(path === user ? specifier : path));
    for (const specifier of [...extended, ...imported]) {
      const nearby = specifier.includes(".") ? [pathFrom(posix.dirname(path), specifier)] : [];
      const [found] = [...nearby, ...(specifier.startsWith(".") ? [] : inPackage(specifier))]
        .flatMap((file) => [...ENDINGS.map((ending) => posix.normalize(file + ending)), file.replace(/js$/, "ts")])
        .filter((file) => files.read(file) !== "");
      const isSettings = found !== undefined && !PRODUCT_CODE.test(found) && !isTestMaterial(found);
      if (isSettings && !users.has(found)) users.set(found, user);
    }
  }
  return users;
}
