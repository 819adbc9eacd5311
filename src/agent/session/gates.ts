import pLimit from "p-limit";
import type { Clone } from "../../adapters/clones/clone.ts";
import { compareWithCachedCounts } from "../../verify/gates/test-counts.ts";
import { summarizeGates, type GateSummary } from "../../verify/gates/result-cache.ts";
import { describeRed, gateNames, runGate, runGates } from "../../verify/gates/run.ts";
import { openBuildClone, type BuildClone } from "../../verify/gates/build-clone.ts";
import { treeOf } from "../../adapters/git/trees.ts";
import { judgeChange, readIntegrityRules } from "../../verify/integrity/judge-change.ts";
import { describeFinding, findingsNeedingApproval, type Finding } from "../../verify/integrity/finding.ts";
import type { Log } from "../../interventions/parse/entry.ts";
import { readLog } from "../../interventions/store/read.ts";
import type { GateResult } from "../../model/journal/events.ts";
import type { Task } from "../../model/journal/task-types.ts";
import { taskBlockerOf } from "../../tasks/sources/blockers.ts";
import { verifyGates } from "../../verify/gates/verify-commands.ts";
import { firstTime } from "../../lib/text/groups.ts";
import { bullets, paragraphs } from "../../lib/text/text.ts";
import { reportsAlreadyDone } from "./closing-message.ts";
import type { Report } from "./report.ts";
import type { SessionContext } from "./context.ts";

/** What the gates need to know about a build. */
interface GatedBuild {
  task: Task;
  clone: Clone;
  base: string;
  gateArtifacts: string[];
  hasEscalated: () => boolean;
  report: Report;
}

export interface SessionGates {
  /** Says what the agent must fix before it goes on. `signal` aborts when the session is over. */
  check: (which: "quick" | "all", signal: AbortSignal, lastMessage?: string) => Promise<string | undefined>;
  /** Called after each command, which may fix something that git does not see, such as a missing package. */
  forgetRedResults: () => void;
  wrote: BuildClone["recordWrite"];
  /** Returns, once, the notice that the gates passed at the last `TaskCompleted`. */
  takePassNotice: () => string | undefined;
  /** Was every gate green when the agent last stopped? */
  wereGreen: () => boolean;
}

const lastGreen = new WeakMap<Clone, { tree: string; summary: GateSummary }>();

/** What the gates reported when the agent stopped, if they were green on this tree. It may inform, but never decide. */
export function gateSummaryAtStop(clone: Clone, tree: string): GateSummary | undefined {
  const last = lastGreen.get(clone);
  return last?.tree === tree ? last.summary : undefined;
}

/**
 * The gates as a build session meets them at `TaskCompleted` and `Stop`. They steer and never decide:
 * after `limits.gateRounds` refusals the agent may stop, and the check phase decides.
 */
export function sessionGates(
  run: SessionContext,
  { task, clone, base, gateArtifacts, hasEscalated, report }: GatedBuild,
): SessionGates {
  const { project } = run;
  let wasGreen = false;
  let passNotice: string | undefined;
  const results = new Map<string, GateResult>();
  const refusals = { quick: 0, all: 0 };
  const reported = new Set<string>();
  /** The tree and the red gates of the latest check, if any was red. */
  let lastRed: string | undefined;
  const redAtStop = new Set<string>();
  /** Has the agent stopped with these files and these red gates before? Sending it back again would only cost a turn. */
  const hasNotMoved = (): boolean => lastRed !== undefined && !firstTime(redAtStop, lastRed);
  const oneAtATime = pLimit(1);
  const buildClone = openBuildClone(clone, { copied: project.config.copy, gateArtifacts }, base);

  const allGates = [...project.config.gates, ...verifyGates(task, project.config)];

  const describeFindings = (findings: Finding[]): string => {
    const forbidden = findings.filter(({ level }) => level === "forbidden").map(describeFinding);
    const weakening = findingsNeedingApproval(findings, project.config)
      .map(describeFinding)
      .filter((finding) => firstTime(reported, finding));
    return paragraphs(
      forbidden.length > 0 && `This change cannot land. Undo these:\n${bullets(forbidden.slice(0, 10))}`,
      weakening.length > 0 &&
        `This change weakens a gate:\n${bullets(weakening.slice(0, 10))}\nUndo that and mend the code instead. If the task truly ` +
          "calls for it, say why, and stop again: the work will then wait for a person's approval.",
    );
  };

  const findFaultInChange = async (tree: string, log: Log, signal: AbortSignal): Promise<string | undefined> => {
    const { findings, mayLoseTests } = await judgeChange(await readIntegrityRules(project, task, log), base, tree);
    const fault = describeFindings(findings) || (await describeRedGates("all", tree, signal));
    if (fault !== undefined) return fault;
    const summary = summarizeGates(allGates.flatMap(({ name }) => results.get(`${tree} ${name}`) ?? []));
    lastGreen.set(clone, { tree, summary });
    // The agent has kept a weakening after being told of it, so it gets no further objection.
    if (findingsNeedingApproval(findings, project.config).length > 0) return undefined;
    const { fewer, falselyGreen } = await compareWithCachedCounts(project, base, summary);
    return describeFindings([...(mayLoseTests ? [] : fewer), ...falselyGreen]);
  };

  const findFault = async (
    which: "quick" | "all",
    signal: AbortSignal,
    lastMessage = "",
  ): Promise<string | undefined> => {
    const [snapshot, log] = await Promise.all([buildClone.snapshot(), readLog(project)]);
    const unchanged = snapshot.tree === (await treeOf(project.root, base));
    if (which === "quick") return unchanged ? undefined : describeRedGates(which, snapshot.tree, signal);
    if (!unchanged && taskBlockerOf({ log })(task)) return undefined;
    const fault = unchanged
      ? ![lastMessage, (await report.soFar()).words].some(reportsAlreadyDone) &&
        firstTime(reported, "no change") &&
        'Nothing has changed in the working folder. Do the task. If it needs a person, run `loop escalate`; if the code does it already, begin your answer with "Already done:" and say where.'
      : await findFaultInChange(snapshot.tree, log, signal);
    // This comes after the gates, because running them shows which files are gate artifacts.
    return paragraphs(fault, await buildClone.describeLeftOut(snapshot)) || undefined;
  };

  const describeRedGates = async (
    which: "quick" | "all",
    tree: string,
    signal: AbortSignal,
  ): Promise<string | undefined> => {
    const gates = allGates.filter(({ slow }) => which === "all" || !slow);
    const { result: red, undone } = await buildClone.runGates(tree, signal, () =>
      runGates(gates, async (gate) => {
        const key = `${tree} ${gate.name}`;
        const result =
          results.get(key) ??
          (await runGate({ ...run, signal }, gate, clone.dir, which === "all" ? "Stop" : "TaskCompleted"));
        results.set(key, result);
        return result;
      }),
    );
    // A gate that has yet to pass may need what an earlier one wrote.
    if (undone && (red.length > 0 || gates.length < allGates.length)) results.clear();
    if (red.length === 0 && which === "quick" && gates.length > 0)
      passNotice = `The gates have just passed on these files: ${gates.map(({ name }) => name).join(", ")}. There is no need to run them yourself.`;
    if (red.length === 0) return undefined;
    lastRed = `${tree} ${gateNames(red)}`;
    return paragraphs(
      `Not done yet: ${gateNames(red)} failed.`,
      describeRed(red),
      "Find the cause and mend it. Do not skip, delete or loosen a test, or change what a gate runs.",
    );
  };

  return {
    wereGreen: () => wasGreen,
    wrote: buildClone.recordWrite,
    takePassNotice() {
      const notice = passNotice;
      passNotice = undefined;
      return notice;
    },
    forgetRedResults() {
      for (const [key, { passed }] of results) if (!passed) results.delete(key);
    },
    check: (which, signal, lastMessage) =>
      oneAtATime(async () => {
        if (hasEscalated() || refusals[which] >= project.config.limits.gateRounds) return undefined;
        lastRed = undefined;
        const fault = await findFault(which, signal, lastMessage);
        wasGreen = which === "all" && fault === undefined;
        if (which === "all" && hasNotMoved()) return undefined;
        if (fault !== undefined) refusals[which]++;
        else if (which === "quick") refusals.quick = 0;
        return fault;
      }),
  };
}
