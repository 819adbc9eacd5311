import * as fs from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { cloneAt, cloneNamed, removeClone, resetClone, untrackedPaths } from "../../adapters/clones/clone.ts";
import { variablesIn } from "../../adapters/clones/environment.ts";
import { setUpstream } from "../../adapters/git/config.ts";
import { changedPaths } from "../../adapters/git/diff.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { describePush } from "../../adapters/git/remote.ts";
import { restoreFrom } from "../../adapters/git/worktree.ts";
import { realPath, within } from "../../lib/files/files.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { runShell } from "../../lib/process/shell.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { oneLine, shellQuote } from "../../lib/text/text.ts";
import { formatDuration } from "../../lib/text/time.ts";
import { findHook, standInForHusky, type GitHook } from "../git-hooks.ts";
import type { Project } from "../project.ts";
import { remoteOf } from "../remote.ts";
import { requirePosition } from "./position.ts";

/* Git would run `pre-push` in the user's checkout, on whatever is there. So loop runs it, in a clone of the commit. */

export interface PrePushHook extends GitHook {
  /** The tip of `branch`. The hook is taken from there, and not from the work that it judges. */
  trusted: string;
  timeoutMs: number;
}

export interface Push {
  commit: string;
  branch: string;
}

const SCRIPT = ".git/loop-pre-push";
/** The lines of the hook that Git LFS installs. The push itself does that upload. */
const LFS_LINE = /^\s*(#.*|command -v git-lfs .*|git[ -]lfs pre-push "\$@"|)\s*$/;
const HOOK_FOLDER = /hook|husky/i;
/** Where hook managers keep what a hook does. */
const MANAGER_SETTINGS = /^(\.config\/)?\.?(lefthook|pre-commit-config|prek|overcommit|huskyrc|hk)([./-]|$)/;
const DEFAULT_TIMEOUT_MS = 15 * 60_000;
const MAX_REASON_CHARS = 400;

/** Undefined if there is none that could refuse. */
export async function findPrePush(project: Project): Promise<PrePushHook | undefined> {
  const { root, config } = project;
  const { tip } = await requirePosition(project);
  const hook = await findHook(project, "pre-push", tip);
  if (!hook || (hook.husky && (config.env.HUSKY ?? process.env.HUSKY) === "0")) return undefined;
  const [text] = isAbsolute(hook.path) ? [fs.readFileSync(hook.path)] : await fileAt(root, hook.path, [tip]);
  if (
    text &&
    String(text)
      .split("\n")
      .every((line) => LFS_LINE.test(line))
  )
    return undefined;
  const timeouts = config.gates.map(({ timeout }) => timeout);
  return { ...hook, trusted: tip, timeoutMs: timeouts.length > 0 ? Math.max(...timeouts) : DEFAULT_TIMEOUT_MS };
}

/** Readies a clone that holds the pushed commit, and gives the command that runs the hook there. Reset the clone afterwards. */
export async function installPrePush(project: Project, hook: PrePushHook, dir: string, push: Push): Promise<string> {
  const changed = await changedPaths(project.root, hook.trusted, push.commit);
  await restoreFrom(dir, hook.trusted, changed.filter(isPartOf(project, hook)));
  await setUpstream(dir, project.config.remote, project.branch);
  const script =
    dirname(hook.path) === join(project.gitDir, "hooks") ? copyHooks(project, dir) : resolve(dir, hook.path);
  if (hook.husky) standInForHusky(script);
  const { args, input } = await describePush(remoteOf(project), push.commit, push.branch);
  const lines = [
    `export PATH="${hook.husky ? "$PWD/node_modules/.bin:" : ""}$(git --exec-path):$PATH" GIT_LFS_SKIP_PUSH=1`,
    `exec ${hook.husky ? "sh -e " : ""}${[script, ...args].map(shellQuote).join(" ")} <<'END'`,
    `${input}END\n`,
  ];
  fs.writeFileSync(join(dir, SCRIPT), lines.join("\n"));
  return `sh ${SCRIPT}`;
}

/** Why the hook refuses one of loop's own commits, if it does. Hold the branch lock. */
export async function refusalOfBookkeeping(project: Project, push: Push): Promise<string | undefined> {
  const hook = await findPrePush(project);
  if (!hook) return undefined;
  const clone = cloneNamed(project, "push");
  try {
    await resetClone(clone, push.commit, hook.trusted);
    await borrowInstalled(project, clone.dir);
    const command = await installPrePush(project, hook, clone.dir, push);
    const env = childEnvironment(variablesIn(project, clone.dir));
    const result = await runShell(command, { cwd: clone.dir, env, timeoutMs: hook.timeoutMs });
    return result.exitCode === 0 ? undefined : describeRefusal({ ...result, output: await redact(result.output) });
  } catch (error) {
    // The caller must still save its edit.
    return `the pre-push hook cannot be run: ${oneLine(messageOf(error))}`;
  } finally {
    removeClone(clone);
  }
}

export function describeRefusal(result: { exitCode?: number; timedOut: boolean; ms: number; output: string }): string {
  const exit = result.exitCode === undefined ? "was killed" : `refused the push (exit ${result.exitCode})`;
  const said = oneLine(result.output);
  const end = said.length > MAX_REASON_CHARS ? `…${said.slice(-MAX_REASON_CHARS)}` : said;
  return `the pre-push hook ${result.timedOut ? `timed out after ${formatDuration(result.ms)}` : exit}${end && `: ${end}`}`;
}

function isPartOf({ root }: Project, hook: GitHook): (path: string) => boolean {
  const files = [hook.path, within(root, realPath(resolve(root, hook.path)))];
  const folder = dirname(hook.path);
  return (path) =>
    files.includes(path) || MANAGER_SETTINGS.test(path) || (HOOK_FOLDER.test(folder) && path.startsWith(`${folder}/`));
}

/** A hook that finds the project from its own path must find the clone. Gives the path of the copy. */
function copyHooks({ gitDir }: Project, dir: string): string {
  const copy = join(dir, ".git/hooks");
  fs.rmSync(copy, { recursive: true, force: true });
  fs.mkdirSync(copy);
  for (const entry of fs.readdirSync(join(gitDir, "hooks"), { withFileTypes: true })) {
    const path = join(gitDir, "hooks", entry.name);
    if (entry.isFile()) fs.copyFileSync(path, join(copy, basename(path)));
    else fs.symlinkSync(realPath(path), join(copy, basename(path)));
  }
  return join(copy, "pre-push");
}

/** No `setup` is run for one line of the log. The clone gets links to what the check clone has, or else the checkout. */
async function borrowInstalled(project: Project, dir: string): Promise<void> {
  const check = cloneAt(project, 0, "check");
  const inCheck = fs.existsSync(join(check.dir, ".git")) ? await unlessGitFails(untrackedPaths(check)) : undefined;
  const [source, paths] = inCheck ? [check.dir, inCheck] : [project.root, ["node_modules", ".venv"]];
  const linked = paths
    .map((path) => path.replace(/\/$/, ""))
    .filter(
      (path) => fs.existsSync(join(source, path)) && !fs.existsSync(join(dir, path)) && !path.includes(".husky/"),
    );
  for (const path of linked) {
    fs.mkdirSync(dirname(join(dir, path)), { recursive: true });
    fs.symlinkSync(join(source, path), join(dir, path));
  }
  // An ignore rule that ends in a slash does not match a link.
  fs.mkdirSync(join(dir, ".git/info"), { recursive: true });
  fs.appendFileSync(join(dir, ".git/info/exclude"), linked.map((path) => `\n/${path}`).join(""));
}
