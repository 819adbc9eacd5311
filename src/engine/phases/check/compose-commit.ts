import { LESSONS_FILE } from "../../../model/config/paths.ts";
import { requireClone, SETUP_REMEDY } from "../../../verify/gates/require-clone.ts";
import { commitTree } from "../../../adapters/git/commit.ts";
import { committerIdentity, isConfigOn } from "../../../adapters/git/config.ts";
import type { Fault } from "../../../model/journal/task-types.ts";
import { askCommitHook, findCommitHook } from "../../../project/commit-messages/hook.ts";
import { HIDDEN } from "../../../lib/secrets/credentials.ts";
import { redact } from "../../../lib/secrets/scan.ts";
import { lessonLine } from "../../../project/bookkeeping/lessons.ts";
import type { Built } from "../../../tasks/state/state.ts";
import { UserError } from "../../../lib/text/errors.ts";
import { clip, fenced, indent, oneLine, paragraphs } from "../../../lib/text/text.ts";
import { addLesson, addTick } from "../commit/managed-files.ts";
import { commitMessage, withTrailers, type Authorship } from "../commit/message.ts";
import type { PhaseContext } from "../context.ts";
import type { StackedOn } from "../../../project/history/trailers.ts";
import { landingMode } from "../../../model/config/landing/modes.ts";

/** The agent's change, as a tree on the commit that it is to land on. */
export interface RebasedChange {
  base: string;
  tree: string;
  stackedOn?: StackedOn;
}

interface ComposedCommit {
  commit: string;
  message: string;
  /** Is the lesson in it? */
  hasLesson: boolean;
}

/** The builder's lesson, if it may be kept at all. One that held a secret is not. */
export async function lessonOf({ project }: PhaseContext, { work }: Built): Promise<string | undefined> {
  const written = project.config.lessons ? work.closing?.lesson : undefined;
  if (written === undefined || (await redact(written)).includes(HIDDEN)) return undefined;
  return lessonLine(written) || undefined;
}

/** Makes the commit that would land: the change, its tick, a lesson and the message. It may use the check clone. */
export async function compose(
  iteration: PhaseContext,
  { work, remaining }: Built,
  { base, tree: changed, stackedOn }: RebasedChange,
  lesson: string | undefined,
): Promise<ComposedCommit | Fault> {
  const { project, task } = iteration;
  const ticked = remaining ? changed : await addTick(project, task, base, changed);
  const authorship = {
    task,
    iteration: iteration.id,
    partial: remaining !== undefined,
    landsWithTick: ticked !== changed && !landingMode(project).proposes,
    stackedOn,
    signer: await signOffIdentity(project.root),
  };

  const { tree, leftOut } = lesson ? await addLesson(project, task, { base, tree: ticked, lesson }) : { tree: ticked };
  if (leftOut)
    iteration.emit({ type: "notice", level: "info", text: `The lesson is left out: ${LESSONS_FILE} ${leftOut}.` });
  const written = await redact(work.closing?.message ?? "");
  const narrow = { ...authorship, narrow: true };
  const drafted = commitMessage(authorship, written);
  const narrowed = commitMessage(narrow, written);
  let message = await runCommitHook(iteration, authorship, { base, tree }, drafted);
  // The hook may have refused a long trailer, which the builder cannot shorten.
  if (typeof message !== "string" && narrowed !== drafted)
    message = await runCommitHook(iteration, narrow, { base, tree }, narrowed);
  if (typeof message !== "string") return message;
  return { commit: await commitTree(project.root, tree, [base], message), message, hasLesson: tree !== ticked };
}

async function signOffIdentity(root: string): Promise<string | undefined> {
  if (!(await isConfigOn(root, "format.signOff"))) return undefined;
  return committerIdentity(root);
}

/** Runs the commit-msg hook in a checkout of the base, so the agent cannot have changed the hook or what it uses. */
async function runCommitHook(
  iteration: PhaseContext,
  authorship: Authorship,
  { base, tree }: RebasedChange,
  message: string,
): Promise<string | Fault> {
  const { project, clones, signal } = iteration;
  const hook = await findCommitHook(project, base);
  if (!hook) return message;
  await requireClone(iteration, clones.check, base);
  const answer = await askCommitHook(project, hook, { dir: clones.check.dir, tree, message, signal });
  if (answer.kind === "accepted") return withTrailers(authorship, await redact(answer.message));
  if (answer.kind === "broken")
    throw new UserError(
      `The commit-msg hook (${hook.path}) gives no answer in a clean clone:\n${indent(answer.output)}`,
      `The work is kept. ${SETUP_REMEDY}`,
    );
  return {
    cause: "gates",
    reason: `the commit-msg hook refused the message: ${clip(oneLine(answer.output), 200) || "it gave no reason"}`,
    detail: paragraphs(
      `The repository's commit-msg hook (${hook.path}) refused this commit message:`,
      fenced(message.trimEnd()),
      answer.output && `It said:\n${fenced(answer.output)}`,
      "No file needs to change for this, least of all the hook. End with a message that it accepts, in a fence tagged " +
        "`commit`. The harness adds the `Loop-` trailers, and removes any that speaks for a person, such as Signed-off-by.",
    ),
  };
}
