import { changedPaths } from "../../adapters/git/diff.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { parseJson } from "../integrity/runner-config.ts";
import { isLockfile } from "./lockfiles.ts";

const MANIFEST = new RegExp(
  "(^|/)(pnpm-workspace\\.yaml|deno\\.jsonc?|pyproject\\.toml|setup\\.(py|cfg)|Pipfile|environment\\.ya?ml|go\\.mod|" +
    "Cargo\\.toml|Gemfile|Podfile|composer\\.json|mix\\.exs|pubspec\\.yaml|pom\\.xml|Package\\.swift|vcpkg\\.json)$|" +
    "requirements.*\\.(txt|in)$|\\.(gemspec|gradle(\\.kts)?|versions\\.toml|sbt|cabal|[cf]sproj|Packages\\.props)$",
);

/** Might `setup` have to fetch something for `to` that it did not for `from`? */
export async function changesDependencies(root: string, from: string, to: string): Promise<boolean> {
  const paths = await changedPaths(root, from, to);
  if (paths.some((path) => isLockfile(path) || MANIFEST.test(path))) return true;
  for (const path of paths.filter((changed) => /(^|\/)package\.json$/.test(changed))) {
    const [before, after] = (await fileAt(root, path, [from, to])).map(packagesIn);
    if (before !== after) return true;
  }
  return false;
}

/** A package.json holds scripts and settings too. */
function packagesIn(manifest: Buffer | undefined): string {
  const fields = Object.entries(Object(parseJson(manifest?.toString() ?? "{}")) as object);
  return JSON.stringify(
    fields.filter(([name]) => /dependencies$|^(overrides|resolutions|packageManager)$/i.test(name)),
  );
}
