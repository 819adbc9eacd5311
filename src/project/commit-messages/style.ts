import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { cloneAt, cloneNamed, removeClone, resetClone, type Clone } from "../../adapters/clones/clone.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { askCommitHook, findCommitHook } from "./hook.ts";
import { recentSubjects } from "./recent-subjects.ts";
import type { Project } from "../project.ts";

interface BookkeepingMessage {
  message: string;
  /** What the `commit-msg` hook said, if it refused every candidate. `message` is then the likeliest one. */
  refusal?: string;
}

const CONVENTIONAL = /^[a-z]+(\([^)]+\))?!?: \S/;
const SUBJECTS_COMPARED = 30;

/**
 * The message for a commit of the loop's own, of `tree` on `base`: `subject` in the style of the recent log, as the
 * repository's `commit-msg` hook accepts it. Hold the branch lock.
 */
export async function bookkeepingMessage(
  project: Project,
  base: string,
  tree: string,
  subject: string,
): Promise<BookkeepingMessage> {
  const recent = await recentSubjects(project, base, SUBJECTS_COMPARED);
  const [likeliest = subject, ...others] = candidateSubjects(subject, recent);
  const hook = await findCommitHook(project, base);
  if (!hook) return { message: `${likeliest}\n` };
  const clone = cloneNamed(project, "message");
  let refusal: string | undefined;
  try {
    await resetClone(clone, base);
    linkNodeModules(project, clone);
    for (const candidate of new Set([likeliest, ...others])) {
      const answer = await askCommitHook(project, hook, { dir: clone.dir, tree, message: `${candidate}\n` });
      if (answer.kind === "accepted") return { message: answer.message };
      refusal ??= answer.output;
      if (answer.kind === "broken") break;
    }
  } catch (error) {
    // Whatever is wrong with the hook or its clone, the edit must still be made.
    refusal = String(error);
  } finally {
    removeClone(clone);
  }
  const text = `The commit-msg hook did not accept "${likeliest}": ${clip(oneLine(refusal ?? ""), 300) || "it gave no reason"}`;
  project.journal.append({ type: "notice", level: "warning", text });
  return { message: `${likeliest}\n`, refusal };
}

/** The likeliest comes first. The short ones are for a hook that limits the length. */
function candidateSubjects(subject: string, recent: string[]): string[] {
  const isUsual = (form: RegExp): boolean =>
    recent.length > 0 && recent.filter((line) => form.test(line)).length * 2 >= recent.length;
  const lower = subject.charAt(0).toLowerCase() + subject.slice(1);
  const short = (text: string): string => text.replace(/: .*/, "");
  const prefixes = isUsual(/^[a-z]+\([^)]+\)!?: /)
    ? ["chore(loop)", "chore", "docs"]
    : ["chore", "docs", "chore(loop)"];
  const conventional = prefixes.flatMap((prefix) => [
    clip(`${prefix}: ${lower}`, 72).replace(/\.+$/, ""),
    `${prefix}: ${short(lower)}`,
  ]);
  const tagged = [`[docs] ${subject}`, `[docs] ${short(subject)}`];
  const plain = [subject, short(subject)];
  if (isUsual(CONVENTIONAL)) return [...conventional, ...plain];
  return isUsual(/^\[[a-z][a-z /-]*\] /) ? [...tagged, ...plain, ...conventional] : [...plain, ...conventional];
}

/** No `setup` is run for one line of the log, so a hook such as commitlint borrows what is installed elsewhere. */
function linkNodeModules(project: Project, { dir }: Clone): void {
  const installed = [project.root, cloneAt(project, 0, "check").dir]
    .map((folder) => join(folder, "node_modules"))
    .find((folder) => existsSync(folder));
  if (installed && !existsSync(join(dir, "node_modules"))) symlinkSync(installed, join(dir, "node_modules"));
}
