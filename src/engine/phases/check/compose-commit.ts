import { LESSONS_FILE } from "../../../model/config/paths.ts";
import { requireClone, SETUP_REMEDY } from "../../../verify/gates/require-clone.ts";
import type { Config } from "../../../model/config/schema.ts";
import { openCommitGates, type CommitGates } from "../../../verify/gates/commit-gates.ts";
import { prepareForTrial } from "../../../verify/gates/setup.ts";
import { verifyGates } from "../../../verify/gates/verify-commands.ts";
import { commitTree } from "../../../adapters/git/commit.ts";
import { committerIdentity, isConfigOn } from "../../../adapters/git/config.ts";
import type { ClosingMessage, Fault } from "../../../model/journal/task-types.ts";
import { askCommitHook, findCommitHook } from "../../../project/commit-messages/hook.ts";
import { HIDDEN } from "../../../lib/secrets/credentials.ts";
import { redact } from "../../../lib/secrets/scan.ts";
import { lessonLine } from "../../../project/bookkeeping/lessons.ts";
import { UserError } from "../../../lib/text/errors.ts";
import { clip, fenced, indent, oneLine, paragraphs } from "../../../lib/text/text.ts";
import { addLesson, addTick } from "../commit/managed-files.ts";
import { commitMessage, withTrailers, type Authorship } from "../commit/message.ts";
import type { PhaseContext } from "../context.ts";
import type { StackedOn } from "../../../project/history/trailers.ts";
import type { Base } from "../../../tasks/reconcile/stack/decide.ts";
import { landingMode } from "../../../model/config/landing/modes.ts";

/** The agent's change, as a tree on the commit that it is to land on. */
export interface RebasedChange {
  base: string;
  tree: string;
  stackedOn?: StackedOn;
}

/** What is known of the work beside its files. */
export interface Draft {
  closing?: ClosingMessage;
  /** The review has found that it is only a part of the task. */
  isPartial: boolean;
}

export interface ComposedCommit {
  commit: string;
  message: string;
  gates: CommitGates;
  /** Is the lesson in it? */
  hasLesson: boolean;
}

/** The commits that an iteration has made, by all that they were made from. A commit that is made again has another id. */
const madeByIteration = new WeakMap<PhaseContext["clones"], { config: Config; commits: Map<string, ComposedCommit> }>();

export function stackedOnOf({ commit, lower }: Base): StackedOn | undefined {
  return lower && { key: lower.key, occurrence: lower.occurrence, commit };
}

/** The builder's lesson, if it may be kept at all. One that held a secret is not. */
export async function lessonOf({ project }: PhaseContext, { closing }: Draft): Promise<string | undefined> {
  const written = project.config.lessons ? closing?.lesson : undefined;
  if (written === undefined || (await redact(written)).includes(HIDDEN)) return undefined;
  return lessonLine(written) || undefined;
}

/** Makes the commit that would land: the change, its tick, a lesson and the message. It may use the check clone.
 * Asked for the same again, it gives that very commit, with what its gates have shown. */
export async function compose(
  iteration: PhaseContext,
  { closing, isPartial }: Draft,
  { base, tree: changed, stackedOn }: RebasedChange,
  lesson: string | undefined,
): Promise<ComposedCommit | Fault> {
  const { project, task } = iteration;
  const ticked = isPartial ? changed : await addTick(project, task, base, changed);
  const authorship = {
    task,
    iteration: iteration.id,
    partial: isPartial,
    landsWithTick: ticked !== changed && !landingMode(project).proposes,
    stackedOn,
    signer: await signOffIdentity(project.root),
  };

  const { tree, leftOut } = lesson ? await addLesson(project, task, { base, tree: ticked, lesson }) : { tree: ticked };
  const written = await redact(closing?.message ?? "");
  const narrow = { ...authorship, narrow: true };
  const drafted = commitMessage(authorship, written);
  const made = commitsMadeBy(iteration);
  const key = [base, tree, drafted].join("\n");
  const known = made.get(key);
  if (known) return known;
  if (leftOut)
    iteration.emit({ type: "notice", level: "info", text: `The lesson is left out: ${LESSONS_FILE} ${leftOut}.` });

  const narrowed = commitMessage(narrow, written);
  let message = await runCommitHook(iteration, authorship, { base, tree }, drafted);
  // The hook may have refused a long trailer, which the builder cannot shorten.
  if (typeof message !== "string" && narrowed !== drafted)
    message = await runCommitHook(iteration, narrow, { base, tree }, narrowed);
  if (typeof message !== "string") return message;
  const commit = await commitTree(project.root, tree, [base], message);
  const own = isPartial ? [] : verifyGates(task, project.config);
  const composed = {
    commit,
    message,
    hasLesson: tree !== ticked,
    gates: openCommitGates(project, iteration.clones.check, { commit, base }, own),
  };
  made.set(key, composed);
  return composed;
}

/** What gates have shown under another config counts for nothing. */
function commitsMadeBy({ clones, project: { config } }: PhaseContext): Map<string, ComposedCommit> {
  const known = madeByIteration.get(clones);
  const current = known?.config === config ? known : { config, commits: new Map<string, ComposedCommit>() };
  madeByIteration.set(clones, current);
  return current.commits;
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
  if (await prepareForTrial(iteration, clones.check, base)) await requireClone(iteration, clones.check, base);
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
      "No file needs to change for this, least of all the hook. Give a message that it accepts, in a fence tagged " +
        "`commit`. The harness adds the `Loop-` trailers, and removes any that speaks for a person, such as Signed-off-by.",
    ),
  };
}
