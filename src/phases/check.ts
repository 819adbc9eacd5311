import { applyCommit, resetClone } from "../clones/clone.ts";
import type { Config } from "../config/schema.ts";
import { forgetSetup, prepareClone, withSealedClone } from "../gates/prepare.ts";
import { judgeClone } from "../gates/retry.ts";
import { describeRed, namesOf } from "../gates/run.ts";
import { changedPaths } from "../git/diff.ts";
import { lockedPaths } from "../git/filters.ts";
import { headCommit } from "../git/refs.ts";
import { treeOf } from "../git/trees.ts";
import { judgeChange, readStandard, type Judgement } from "../integrity/breaches.ts";
import { describeFinding, holding, type Finding } from "../integrity/finding.ts";
import { readLog } from "../interventions/read.ts";
import type { GateResult } from "../journal/events.ts";
import type { Fault, Work } from "../journal/values.ts";
import { requirePosition } from "../project/position.ts";
import type { Faulted } from "../session/session.ts";
import { hasLanded, readHistory } from "../tasks/history.ts";
import { tasksIn } from "../tasks/records.ts";
import type { Built } from "../tasks/state.ts";
import { verifyGates } from "../tasks/verify.ts";
import { bullets, clip, paragraphs } from "../text/text.ts";
import { booksInTheWay } from "./books.ts";
import { compose, lessonOf, type Placed } from "./compose.ts";
import type { Iteration } from "./iteration.ts";
import { weigh, type Weighed } from "./weigh.ts";

/** A commit that has passed the integrity rules, and stands ready in the check clone. */
export interface Inspected extends Omit<Weighed, "weakened"> {
  commit: string;
  base: string;
  /** The config whose gates and rules it has met. */
  judgedBy: Config;
  /** What a person must accept before it lands. */
  weakening: Finding[];
  /** What else the review should know. */
  facts: Finding[];
  /** Its task's `Verify:` is red, so it can land only as a part of the task. */
  unverified?: Fault;
  message?: string;
  /** The builder's lesson, also where this commit leaves it out: the one made on a later base may not. */
  lesson?: string;
}

declare const passedTheGates: unique symbol;

/** A commit that has also passed the gates, exactly as it stands. Only `check` makes one, and only one can land. */
export type Checked = Inspected & { readonly [passedTheGates]: true };

export type Passed = { kind: "checked"; change: Checked } | { kind: "inspected"; change: Inspected };

export type CheckResult =
  | Passed
  /** `base` is the commit that the work was judged on. */
  | (Faulted & { base: string })
  | { kind: "needless"; reason: string };

/** What the line for landing has a check build on. */
export interface Footing {
  /** The commit that the work ahead would land. Undefined for the tip. */
  onto?: string;
  /** Aborts when that is no longer so. */
  overtaken: AbortSignal;
  /** Lets those behind build on this commit while its gates run. */
  offer: (commit: string) => void;
  /** Waits until all ahead have landed or left. Throws once overtaken. */
  turn: () => Promise<void>;
}

/**
 * Puts the work on the tip, or on the work ahead of it, and applies the integrity rules and the gates to that commit,
 * whatever the hooks saw.
 */
export async function check(given: Iteration, built: Built, footing?: Footing): Promise<CheckResult> {
  const it = footing ? { ...given, signal: AbortSignal.any([given.signal, footing.overtaken]) } : given;
  const base = footing?.onto ?? (await requirePosition(it.project)).tip;
  // The commits that have moved the branch may have brought a gate.
  if (base !== built.work.base) await it.project.reload();
  const result = await examine(it, built, base, () => true, footing);
  // The owner may have begun to edit the backlog or the lessons while the gates ran.
  const isStale = result.kind === "checked" && (await booksInTheWay(it.project, result.change));
  return isStale ? examine(it, built, base, () => true, footing) : result;
}

/**
 * With several tasks in flight, the branch moves before this one's turn, so its gates are left to the landing queue.
 * Work that would wait for a person is still gated first.
 */
export function checkForReview(it: Iteration, built: Built): Promise<CheckResult> {
  return examine(it, built, built.work.base, (weakening) => weakening.length > 0);
}

/** The integrity rules judge the agent's change alone; the gates, the whole commit that would land. */
function examine(
  it: Iteration,
  built: Built,
  base: string,
  needsGates: (weakening: Finding[]) => boolean,
  footing?: Footing,
): Promise<CheckResult> {
  const clone = it.clones.check;
  const judgedBy = it.project.config;
  return withSealedClone(clone, async () => {
    const tree = await putOn(it, built.work, base);
    if (typeof tree !== "string") return tree;
    const judgement = await judge(it, { base, tree });
    const forbidden = judgement.findings.filter(({ level }) => level === "forbidden");
    if (forbidden.length > 0)
      return { kind: "faulted", base, fault: { cause: "rules", ...describeFindings(forbidden) } };
    const weakening = holding(judgement.findings, it.project.config);
    const facts = judgement.findings.filter((finding) => !weakening.includes(finding));
    const lesson = await lessonOf(it, built);
    const own = built.remaining ? [] : verifyGates(it.task, it.project.config);

    const tryWith = async (taught: string | undefined): Promise<CheckResult> => {
      const composed = await compose(it, built, { base, tree }, taught);
      if ("cause" in composed) return { kind: "faulted", base, fault: composed };
      const { commit, message } = composed;
      footing?.offer(commit);
      const setup = await prepareClone(it, clone, commit, base);
      const verdict =
        !setup && needsGates(weakening) ? await judgeClone(it, clone, { commit, base }, "check", own) : undefined;
      const red = setup ? [setup] : (verdict?.red ?? []);
      const onlyOwn = red.every(({ gate }) => own.some(({ name }) => name === gate));
      if (!onlyOwn && composed.teaches) {
        const without = await tryWith(undefined);
        if (without.kind !== "faulted")
          it.emit({ type: "notice", level: "info", text: `The lesson is left out: it turns ${namesOf(red)} red.` });
        return without;
      }
      const fault = red.length > 0 ? redGates(it, built.work, base, red) : undefined;
      // The review may yet find that this is only a part of the task.
      if (fault && !(onlyOwn && awaitsReview(it, built))) return { kind: "faulted", base, fault };

      // The base's counts are known once its own gates have run.
      await footing?.turn();
      const { weakened, ...shown } = await weigh(it, built.work, { base, tree, ...judgement }, verdict);
      if ((await headCommit(clone.dir)) !== commit) await resetClone(clone, commit, base);
      const change = {
        commit,
        base,
        judgedBy,
        weakening: [...weakening, ...weakened],
        facts,
        message,
        lesson,
        ...shown,
      };
      return verdict && !fault
        ? { kind: "checked", change: change as Checked }
        : { kind: "inspected", change: { ...change, unverified: fault } };
    };
    return tryWith(lesson);
  });
}

function awaitsReview({ project, task }: Iteration, { name }: Built): boolean {
  const { accepted } = tasksIn(project.journal).records[task.key] ?? {};
  return project.config.review && name !== "approved" && accepted === undefined;
}

async function judge({ project, task }: Iteration, { base, tree }: Placed): Promise<Judgement> {
  const judgement = await judgeChange(await readStandard(project, task, await readLog(project)), base, tree);
  for (const path of await lockedPaths(project.root, await changedPaths(project.root, base, tree)))
    judgement.findings.push({ level: "forbidden", path, what: "must be encrypted, and git-crypt is locked" });
  return judgement;
}

function redGates({ clones }: Iteration, work: Work, base: string, red: GateResult[]): Fault {
  // The agent may have changed what `setup` installed in its own clone.
  forgetSetup(clones.work);
  const detail = paragraphs(
    base === work.base
      ? "The gates ran on the commit in a clean checkout, which has no ignored or hand-installed files."
      : "The gates ran on the work together with commits that reached the branch meanwhile.",
    describeRed(red),
  );
  return { cause: "gates", reason: `red gates: ${namesOf(red)}`, detail };
}

export function describeFindings(findings: Finding[]): { reason: string; detail: string } {
  const more = findings.length > 3 ? `; and ${findings.length - 3} more` : "";
  return {
    reason: clip(findings.slice(0, 3).map(describeFinding).join("; "), 500) + more,
    detail: bullets(findings.slice(0, 30).map(describeFinding)),
  };
}

/** Gives the work as a tree on `base`. The kept branch stays as it is. */
async function putOn(it: Iteration, work: Work, base: string): Promise<string | CheckResult> {
  const { project, task, clones } = it;
  const { root, branch } = project;
  if (work.base === base) return treeOf(root, work.commit);
  const needless = { kind: "needless", reason: `the same work reached ${branch} meanwhile` } as const;
  if (hasLanded(await readHistory(project, base), task)) return needless;
  await resetClone(clones.check, base);
  const { tree, conflicts } = await applyCommit(clones.check, work.commit);
  if (tree === (await treeOf(root, base))) return needless;
  if (tree) return tree;
  const reason = `${branch} moved and conflicts in ${clip(conflicts.join(", "), 200)}`;
  return { kind: "faulted", base, fault: { cause: "conflict", reason } };
}
