import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { execa } from "execa";
import { findProgram, realPath, replaceFile } from "../../lib/files/files.ts";
import { userCacheDir } from "../../adapters/git/clones-folder.ts";
import { manifest, packageRoot } from "../../lib/process/installation.ts";
import { UserError } from "../../lib/text/errors.ts";

const PACKAGE = "@anthropic-ai/claude-code";

/** An environment built from nothing, so that no credential, endpoint or setting of the user's reaches Claude Code. */
export function isolatedEnvironment(home: string, modelUrl: string): Record<string, string> {
  const git = findProgram("git", process.env.PATH);
  return {
    PATH: [...new Set([dirname(process.execPath), dirname(git ?? "/usr/bin/git"), "/usr/bin", "/bin"])].join(delimiter),
    HOME: home,
    ANTHROPIC_BASE_URL: modelUrl,
    ANTHROPIC_API_KEY: "scripted-model-needs-no-key",
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    GIT_CONFIG_NOSYSTEM: "1",
    // A run would otherwise ask the system to stay awake.
    DBUS_SYSTEM_BUS_ADDRESS: "unix:path=/dev/null/none",
  };
}

/** The npm package's binary as seen from a folder, if it is installed there. */
export function npmClaude(from = packageRoot): string | undefined {
  try {
    const require = createRequire(join(from, "package.json"));
    const path = require.resolve(`${PACKAGE}/package.json`);
    const binary = join(dirname(path), (require(path) as { bin: { claude: string } }).bin.claude);
    return existsSync(binary) ? binary : undefined;
  } catch {
    return undefined;
  }
}

/** Claude Code from npm: beside this package, on PATH, or else installed into the cache in the tested version. */
export async function obtainClaude(announce: (text: string) => void): Promise<string> {
  const version = manifest().devDependencies[PACKAGE] ?? "latest";
  const folder = join(userCacheDir(), `claude-code-${version}`);
  const onPath = (): string | undefined => {
    const path = findProgram("claude", process.env.PATH);
    return path && realPath(path).includes(`/node_modules/${PACKAGE}`) ? path : undefined;
  };
  const installed = (): string | undefined => {
    const path = join(folder, "node_modules/.bin/claude");
    return existsSync(path) ? path : undefined;
  };
  const found = npmClaude() ?? installed() ?? onPath();
  if (found) return found;
  announce(`Installing Claude Code ${version} from npm into ${folder} (once; --claude PATH uses your own instead).`);
  // npm 12 runs only the install script that is named here, and without it there is no binary.
  replaceFile(join(folder, "package.json"), JSON.stringify({ private: true, allowScripts: { [PACKAGE]: true } }));
  await execa("npm", ["install", "--prefix", folder, "--no-audit", "--no-fund", `${PACKAGE}@${version}`], {
    stdin: "ignore",
    reject: false,
  });
  const fresh = installed();
  if (!fresh) throw new UserError("npm could not install Claude Code.", "Name your own copy: loop demo --claude PATH");
  return fresh;
}
