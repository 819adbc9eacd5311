import type { CiCommand } from "../ci/commands.ts";
import { commandLine } from "../expand-scripts.ts";
import { tableAt } from "../../../lib/text/data.ts";
import { readJson, type Folder } from "../folder.ts";
import { hasWorkspaces, installScripts, SKIPS_SCRIPTS } from "../install-scripts.ts";
import { whyHarmful } from "../unsuitable-gates.ts";
import { allRunByCi, optionsAmong } from "./ecosystem.ts";

export interface PackageManager {
  name: string;
  /** Yarn 2 or later. */
  isBerry: boolean;
  isLocked: boolean;
  /** Runs a dependency's program. */
  launcher: string;
}

const LOCKFILES = {
  pnpm: ["pnpm-lock.yaml"],
  yarn: ["yarn.lock"],
  bun: ["bun.lock", "bun.lockb"],
  npm: ["package-lock.json", "npm-shrinkwrap.json"],
};
/** Options that decide whether an install works, or what it runs. */
const FLAGS =
  /^--(ignore-(scripts|engines|optional|platform|workspace)|legacy-peer-deps|force|no-optional|shamefully-hoist|install-links|(no-)?strict-peer-dependencies)(=\w+)?$/;
const VALUED = /^--(mode|include|network-timeout)$/;

export function packageManagerOf(folder: Folder): PackageManager {
  const stated = String(tableAt(readJson(folder, "package.json")).packageManager);
  const named = /^(pnpm|yarn|bun|npm)@/.exec(stated)?.[1];
  const [name, lockfiles] = Object.entries(LOCKFILES).find(([manager, files]) =>
    named ? manager === named : files.some(folder.has),
  ) ?? ["npm", LOCKFILES.npm];
  return {
    name,
    isBerry: name === "yarn" && (folder.has(".yarnrc.yml") || /^yarn@[2-9]/.test(stated)),
    isLocked: lockfiles.some(folder.committed),
    launcher: { npm: "npx --no -- ", pnpm: "pnpm exec ", yarn: "yarn run " }[name] ?? "bun run ",
  };
}

/** The install with CI's options. Lifecycle scripts that would do harm are switched off, whatever CI does. */
export function nodeInstall(folder: Folder, ci: CiCommand[]): { setup?: string; warnings?: string[] } {
  const { name, isBerry, isLocked, launcher } = packageManagerOf(folder);
  const manifest = readJson(folder, "package.json");
  const hasDependencies = ["dependencies", "devDependencies"].some(
    (key) => Object.keys(tableAt(manifest, key)).length > 0,
  );
  if (!isLocked && !hasDependencies && !hasWorkspaces(folder)) return {};

  const frozen = name === "npm" ? ["ci"] : ["install", isBerry ? "--immutable" : "--frozen-lockfile"];
  const loose = name === "npm" ? ["install", "--no-package-lock"] : ["install"];
  const installs = new RegExp(
    `^(${name} (ci|i|install)|yarn)(?!.* (-g|--global)\\b)( -\\S+( skip-build| dev| \\d+)?)*$`,
  );
  const [inCi = []] = allRunByCi(ci, installs);
  const words = [name, ...(isLocked ? frozen : loose), ...optionsAmong(inCi, FLAGS, VALUED)];

  const root = folder.at(folder.path.replace(/[^/]+/g, (part) => (part === "." ? part : "..")));
  const scripts = installScripts(root, { dir: folder.path, words: [name, "install"] });
  const harm = whyHarmful(scripts);
  if (!harm) return { setup: commandLine(words) };
  const followsCi = words.some((word) => SKIPS_SCRIPTS.test(word));
  if (followsCi)
    return {
      setup: commandLine(words),
      warnings: [`Keep \`setup\` from running install scripts, as CI does. With them, ${harm}.`],
    };
  const generators = scripts
    .filter((step) => step.dir === folder.path && /^(prisma generate|patch-package)\b/.test(step.words.join(" ")))
    .map((step) => launcher + commandLine(step.words));
  return {
    setup: [commandLine([...words, isBerry ? "--mode=skip-build" : "--ignore-scripts"]), ...generators].join(" && "),
    warnings: [
      `\`setup\` installs without scripts, because with them ${harm}. Add what the gates need of them, such as \`${name} rebuild NAME\` for a native package.`,
    ],
  };
}
