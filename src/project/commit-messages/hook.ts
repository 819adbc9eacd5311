import * as fs from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { readIfExists } from "../../lib/files/files.ts";
import { stageTree } from "../../adapters/git/index-file.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { couldNotStart, runShell } from "../../lib/process/shell.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { shellQuote } from "../../lib/text/text.ts";
import { findHook, standInForHusky, type GitHook } from "../git-hooks.ts";
import type { Project } from "../project.ts";

type HookAnswer =
  /** `message` is as the hook left it. */
  | { kind: "accepted"; message: string }
  | { kind: "refused"; output: string }
  /** It could not start or did not end, so it has said nothing of the message. */
  | { kind: "broken"; output: string };

const TIMEOUT_SECONDS = 60;

/** The hook that git would run for a commit on `base`. */
export function findCommitHook(project: Project, base: string): Promise<GitHook | undefined> {
  return findHook(project, "commit-msg", base);
}

/** Runs the hook in a clone that holds the base's files, with `tree` staged. The clone must be reset before other use. */
export async function askCommitHook(
  { config }: Project,
  hook: GitHook,
  { dir, tree, message, signal }: { dir: string; tree: string; message: string; signal?: AbortSignal },
): Promise<HookAnswer> {
  const script = resolve(dir, hook.path);
  const file = join(dir, ".git/COMMIT_EDITMSG");
  await stageTree(dir, tree);
  fs.writeFileSync(file, message);
  const env = childEnvironment({ ...config.env, GIT_EDITOR: ":" });
  if (hook.husky) {
    env.PATH = [join(dir, "node_modules/.bin"), env.PATH].join(delimiter);
    standInForHusky(script);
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
