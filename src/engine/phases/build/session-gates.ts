import pLimit from "p-limit";
import { copiedPaths } from "../../../adapters/clones/copied-files.ts";
import { treeOf } from "../../../adapters/git/trees.ts";
import { watchBackgroundProcesses } from "../../../agent/session/background-processes.ts";
import { reportsAlreadyDone } from "../../../agent/session/closing-message.ts";
import { reportAfterRevision, type Report } from "../../../agent/session/report.ts";
import type { SessionGates } from "../../../agent/session/request.ts";
import { readLog } from "../../../interventions/store/read.ts";
import { firstTime } from "../../../lib/text/groups.ts";
import { bullets, paragraphs, type Part } from "../../../lib/text/text.ts";
import type { ClosingMessage, Fault } from "../../../model/journal/task-types.ts";
import type { Base } from "../../../tasks/reconcile/stack/decide.ts";
import { taskBlockerOf } from "../../../tasks/sources/blockers.ts";
import { openBuildClone } from "../../../verify/gates/build-clone.ts";
import type { CommitGates, RoundResult } from "../../../verify/gates/commit-gates.ts";
import { namePaths } from "../../../verify/gates/gate-writes.ts";
import { describeRed, gateNames } from "../../../verify/gates/run.ts";
import { withSealedClone } from "../../../verify/gates/setup.ts";
import { compareWithCachedCounts } from "../../../verify/gates/test-counts.ts";
import { describeFinding, findingsNeedingApproval, type Finding } from "../../../verify/integrity/finding.ts";
import { judgeChange, readIntegrityRules } from "../../../verify/integrity/judge-change.ts";
import { stackedOnOf } from "../check/compose-commit.ts";
import { gateChange, namesLessonsFile } from "../check/gate-change.ts";
import { unlandedWrites } from "../check/unlanded-writes.ts";
import type { PhaseContext } from "../context.ts";

/** What the gates need to know about a build. */
interface GatedBuild {
  base: Base;
  gateArtifacts: string[];
  hasEscalated: () => boolean;
  report: Report;
  /** What an earlier session reported of this work. */
  earlierReport?: ClosingMessage;
}

/** Why the agent is sent back. The same `key` again means that nothing has moved. */
interface Objection {
  text: string;
  key?: string;
  /** What the gates left behind, which the agent's own run of them will have left too. */
  gateOutput?: string[];
}

const NO_CHANGE =
  'Nothing has changed in the working folder. Do the task. If it needs a person, run `loop escalate`; if the code does it already, begin your answer with "Already done:" and say where.';
const ENDED_PROCESSES = "What you had left running was ended first, so that the gates do not meet it.";
const MEND =
  "Find the cause and mend it. Do not skip, delete or loosen a test, or change what a gate runs. If the cause is not in the code, " +
  "such as a service that is down, change nothing and stop again: the harness will find out.";

/**
 * At `TaskCompleted` and `Stop`, composes the commit that would land and runs the gates on it in the check clone, where
 * the check phase then finds it judged. After `limits.gateRounds` refusals the agent may stop, and that phase decides.
 */
export function sessionGates(iteration: PhaseContext, build: GatedBuild): SessionGates & { wereGreen: () => boolean } {
  const { project, task, clones } = iteration;
  const { report, gateArtifacts } = build;
  const base = build.base.commit;
  const buildClone = openBuildClone(clones.work, { copied: copiedPaths(project), gateArtifacts }, base);
  const background = watchBackgroundProcesses(clones.work.dir);
  const oneAtATime = pLimit(1);
  const refusals = { quick: 0, all: 0 };
  const told = new Set<string>();
  const tried = new Set<CommitGates>();
  let wasGreen = false;
  let passNotice: string | undefined;
  let endedProcesses = false;

  const runGates = async (
    session: PhaseContext,
    which: "quick" | "all",
    tree: string,
  ): Promise<RoundResult | Fault> => {
    endedProcesses = await background.stop();
    const draft = { closing: reportAfterRevision(build.earlierReport, await report.soFar()), isPartial: false };
    const change = { base, tree, stackedOn: stackedOnOf(build.base) };
    const tryOnce = ({ gates }: { gates: CommitGates }): Promise<RoundResult> => {
      tried.add(gates);
      return gates.tryOnce(
        { ...session, agentsDir: clones.work.dir },
        which,
        which === "all" ? "Stop" : "TaskCompleted",
      );
    };
    // Nearly every red gate is the code's. The check tries the rest without the lesson.
    const gated = await gateChange(session, draft, change, tryOnce, namesLessonsFile);
    return "cause" in gated ? gated : gated.result;
  };

  const redObjection = ({ red }: RoundResult, tree: string): Objection => ({
    text: paragraphs(
      `Not done yet: ${gateNames(red)} failed.`,
      endedProcesses && ENDED_PROCESSES,
      describeRed(red),
      MEND,
    ),
    key: `${tree} ${gateNames(red)}`,
  });

  const describeFindings = (findings: Finding[]): string => {
    const forbidden = findings.filter(({ level }) => level === "forbidden").map(describeFinding);
    const weakening = findingsNeedingApproval(findings, project.config)
      .map(describeFinding)
      .filter((finding) => firstTime(told, finding));
    return paragraphs(
      forbidden.length > 0 && `This change cannot land. Undo these:\n${bullets(forbidden.slice(0, 10))}`,
      weakening.length > 0 &&
        `This change weakens a gate:\n${bullets(weakening.slice(0, 10))}\nUndo that and mend the code instead. If the task truly ` +
          "calls for it, say why, and stop again: the work will then wait for a person's approval.",
    );
  };

  const describeWrites = (paths: string[]): Part => {
    const untold = paths.filter((path) => firstTime(told, `written ${path}`));
    return (
      untold.length > 0 &&
      `For this change, \`setup\` or a gate writes ${namePaths(untold)}, and the commit lacks what it writes. If that belongs to the change, ` +
        "as a snapshot or generated code does, run the command in your folder and check the result. If not, just stop again."
    );
  };

  const atTaskCompleted = async (session: PhaseContext): Promise<Objection | undefined> => {
    const { tree } = await buildClone.snapshot();
    const names = project.config.gates.filter(({ slow }) => !slow).map(({ name }) => name);
    if (names.length === 0 || tree === (await treeOf(project.root, base))) return undefined;
    const forbidden = (await judge(tree)).findings.filter(({ level }) => level === "forbidden");
    if (forbidden.length > 0) return { text: describeFindings(forbidden) };
    const result = await runGates(session, "quick", tree);
    // The message may be given yet, so a refusal of it waits for `Stop`.
    if ("cause" in result) return undefined;
    if (result.red.length > 0) return redObjection(result, tree);
    passNotice = paragraphs(
      `The gates have just passed on these files: ${names.join(", ")}. There is no need to run them yourself.`,
      endedProcesses && ENDED_PROCESSES,
    );
    return undefined;
  };

  const judge = async (tree: string): ReturnType<typeof judgeChange> =>
    judgeChange(await readIntegrityRules(project, task, await readLog(project)), base, tree);

  const judgeAtStop = async (session: PhaseContext, tree: string): Promise<Objection> => {
    const { findings, mayLoseTests } = await judge(tree);
    const breaches = describeFindings(findings);
    if (breaches) return { text: breaches };
    const result = await runGates(session, "all", tree);
    if ("cause" in result) return { text: result.detail ?? result.reason, key: result.detail };
    const gateOutput = result.gateArtifacts;
    if (result.red.length > 0) return { ...redObjection(result, tree), gateOutput };
    const { fault, others } = await unlandedWrites(session, result.writes, [base]);
    if (fault) return { text: fault.detail, key: `${tree} ${fault.reason}`, gateOutput };
    const { fewer, falselyGreen } = await compareWithCachedCounts(project, base, result);
    // An agent that has kept a weakening after being told of it gets no further objection to that.
    const isHeld = findingsNeedingApproval(findings, project.config).length > 0;
    const lostTests = isHeld ? [] : [...(mayLoseTests ? [] : fewer), ...falselyGreen];
    return { text: paragraphs(describeFindings(lostTests), describeWrites(others)), gateOutput };
  };

  const atStop = async (session: PhaseContext, lastMessage: string): Promise<Objection | undefined> => {
    await report.addMessage(lastMessage, true);
    const [snapshot, log] = await Promise.all([buildClone.snapshot(), readLog(project)]);
    const isUnchanged = snapshot.tree === (await treeOf(project.root, base));
    if (!isUnchanged && taskBlockerOf({ log })(task)) return undefined;
    const isIdle = isUnchanged && !reportsAlreadyDone((await report.soFar()).words) && firstTime(told, NO_CHANGE);
    const found: Objection = isUnchanged
      ? { text: isIdle ? NO_CHANGE : "" }
      : await judgeAtStop(session, snapshot.tree);
    const text = paragraphs(found.text, await buildClone.describeLeftOut(snapshot, found.gateOutput));
    wasGreen = text === "";
    // Sending it back again with the same files and the same fault would only cost a turn.
    const hasMoved = found.key === undefined || firstTime(told, found.key);
    return text !== "" && hasMoved ? { text } : undefined;
  };

  return {
    wereGreen: () => wasGreen,
    wrote: buildClone.recordWrite,
    beforeCommand: background.beforeCommand,
    afterCommand() {
      background.afterCommand();
      // The command may have mended something that git does not see, such as a service that was down.
      for (const gates of tried) gates.forgetRed();
    },
    takePassNotice() {
      const notice = passNotice;
      passNotice = undefined;
      return notice;
    },
    check: (which, signal, lastMessage = "") =>
      oneAtATime(async () => {
        wasGreen = false;
        if (build.hasEscalated() || refusals[which] >= project.config.limits.gateRounds) return undefined;
        const session = { ...iteration, signal, isInSession: true };
        const objection = await withSealedClone(clones.check, () =>
          which === "all" ? atStop(session, lastMessage) : atTaskCompleted(session),
        );
        if (objection) refusals[which]++;
        else if (which === "quick") refusals.quick = 0;
        return objection?.text;
      }),
  };
}
