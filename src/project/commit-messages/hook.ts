import * as fs from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { readIfExists, realPath, within } from "../../lib/files/files.ts";
import { configuredHooksPath } from "../../adapters/git/config.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import { stageTree } from "../../adapters/git/index-file.ts";
import { modeInTree } from "../../adapters/git/trees.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { couldNotStart, runShell } from "../../lib/process/shell.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { shellQuote } from "../../lib/text/text.ts";
import type { Project } from "../project.ts";

/** The repository's `commit-msg` hook. A relative path is in the commit that it was found for. */
interface CommitHook {
  path: string;
  /** Husky has `sh` run its scripts, with the project's own programs on PATH. */
  husky: boolean;
}

type HookAnswer =
  /** `message` is as the hook left it. */
  | { kind: "accepted"; message: string }
  | { kind: "refused"; output: string }
  /** It could not start or did not end, so it has said nothing of the message. */
  | { kind: "broken"; output: string };

const TIMEOUT_SECONDS = 60;
const HUSKY_FOLDER = /(^|\/)\.husky(\/_)?$/;

/** The hook that git would run for a commit on `base`. Where the repository holds it, only that commit's copy counts. */
export async function findCommitHook({ root, gitDir }: Project, base: string): Promise<CommitHook | undefined> {
  const configured = await configuredHooksPath(root);
  const folder = configured === undefined ? join(gitDir, "hooks") : resolve(root, configured);
  const modeOnBase = async (path: string | undefined): Promise<string | undefined> =>
    path && unlessGitFails(modeInTree(root, base, path));
  const husky = async (home: string): Promise<CommitHook | undefined> => {
    const path = within(root, join(home, "commit-msg"));
    return path && (await modeOnBase(path)) ? { path, husky: true } : undefined;
  };
  if (HUSKY_FOLDER.test(folder)) return husky(folder.replace(/\/_$/, ""));

  const file = join(folder, "commit-msg");
  for (const path of new Set([within(root, file), within(root, realPath(file))])) {
    const mode = await modeOnBase(path);
    if (path && mode) return mode === "100644" ? undefined : { path, husky: false };
  }
  if (isExecutable(file)) return { path: file, husky: false };
  // Nobody has installed husky in this checkout, as on a fresh machine.
  return configured === undefined ? husky(join(root, ".husky")) : undefined;
}

function isExecutable(file: string): boolean {
  const stat = fs.existsSync(file) ? fs.statSync(file) : undefined;
  return stat !== undefined && stat.isFile() && (stat.mode & 0o111) !== 0;
}

/** Runs the hook in a clone that holds the base's files, with `tree` staged. The clone must be reset before other use. */
export async function askCommitHook(
  { config }: Project,
  hook: CommitHook,
  { dir, tree, message, signal }: { dir: string; tree: string; message: string; signal?: AbortSignal },
): Promise<HookAnswer> {
  const script = resolve(dir, hook.path);
  const file = join(dir, ".git/COMMIT_EDITMSG");
  await stageTree(dir, tree);
  fs.writeFileSync(file, message);
  const env = childEnvironment({ ...config.env, GIT_EDITOR: ":" });
  if (hook.husky) {
    env.PATH = [join(dir, "node_modules/.bin"), env.PATH].join(delimiter);
    // Scripts of husky 8 begin by reading this file, which is never committed.
    fs.mkdirSync(join(dirname(script), "_"), { recursive: true });
    fs.writeFileSync(join(dirname(script), "_/husky.sh"), "");
  }
  const command = `${hook.husky ? "sh -e " : ""}${shellQuote(script)} .git/COMMIT_EDITMSG`;
  const result = await runShell(command, { cwd: dir, env, timeoutMs: TIMEOUT_SECONDS * 1000, signal });
  const output = await redact(result.output);
  if (result.timedOut) return { kind: "broken", output: `${output}\nIt did not end in ${TIMEOUT_SECONDS} s.`.trim() };
  if (couldNotStart(result)) return { kind: "broken", output };
  if (result.exitCode !== 0) return { kind: "refused", output };
  const edited = String(readIfExists(file) ?? "").trim();
  return edited ? { kind: "accepted", message: `${edited}\n` } : { kind: "refused", output: "It emptied the message." };
}
