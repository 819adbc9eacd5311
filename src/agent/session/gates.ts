import pLimit from "p-limit";
import type { Clone } from "../../adapters/clones/clone.ts";
import { compareWithCachedCounts } from "../../verify/gates/test-counts.ts";
import { summarizeGates, type GateSummary } from "../../verify/gates/result-cache.ts";
import { describeRed, namesOf, runGate, runGates } from "../../verify/gates/run.ts";
import { openBuildClone, type BuildClone } from "../../verify/gates/build-clone.ts";
import { treeOf } from "../../adapters/git/trees.ts";
import { judgeChange, readIntegrityRules } from "../../verify/integrity/judge-change.ts";
import { describeFinding, findingsNeedingApproval, type Finding } from "../../verify/integrity/finding.ts";
import type { Log } from "../../interventions/parse/entry.ts";
import { readLog } from "../../interventions/store/read.ts";
import type { GateResult } from "../../model/journal/events.ts";
import type { Task } from "../../model/journal/task-types.ts";
import { taskBlockerOf } from "../../tasks/sources/parts.ts";
import { verifyGates } from "../../verify/gates/verify-commands.ts";
import { firstTime } from "../../lib/text/groups.ts";
import { bullets, paragraphs } from "../../lib/text/text.ts";
import { claimsDone } from "./closing-message.ts";
import type { SessionContext } from "./context.ts";

/** A build, as its gates must know it. */
export interface GatedBuild {
  task: Task;
  clone: Clone;
  base: string;
  litter: string[];
  hasEscalated: () => boolean;
}

export interface SessionGates {
  /** Says what must be mended first. `signal` aborts when the session is over, and `said` is the agent's last message. */
  check: (which: "quick" | "all", signal: AbortSignal, said?: string) => Promise<string | undefined>;
  /** A command may mend what git does not see, such as a missing package, so red results are then stale. */
  commandRan: () => void;
  wrote: BuildClone["wrote"];
  /** What the agent should know of the last `TaskCompleted`, if the gates ran and passed there. It is given once. */
  goodNews: () => string | undefined;
  /** Was every gate green when the agent last stopped? */
  wereGreen: () => boolean;
}

const lastGreen = new WeakMap<Clone, { tree: string; tally: GateSummary }>();

/** What the gates reported when the agent stopped, if they were green on this tree. It may inform, but never decide. */
export function gateSummaryAtStop(clone: Clone, tree: string): GateSummary | undefined {
  const last = lastGreen.get(clone);
  return last?.tree === tree ? last.tally : undefined;
}

/**
 * The gates as a build session meets them at `TaskCompleted` and `Stop`. They steer and never decide:
 * after `limits.gateRounds` refusals the agent may go, and the check phase has the word.
 */
export function sessionGates(
  run: SessionContext,
  { task, clone, base, litter, hasEscalated }: GatedBuild,
): SessionGates {
  const { project } = run;
  let green = false;
  let news: string | undefined;
  const results = new Map<string, GateResult>();
  const refusals = { quick: 0, all: 0 };
  const told = new Set<string>();
  const oneAtATime = pLimit(1);
  const bench = openBuildClone(clone, { copied: project.config.copy, gateArtifacts: litter }, base);

  const allGates = [...project.config.gates, ...verifyGates(task, project.config)];

  const objections = (findings: Finding[]): string => {
    const forbidden = findings.filter(({ level }) => level === "forbidden").map(describeFinding);
    const weakening = findingsNeedingApproval(findings, project.config)
      .map(describeFinding)
      .filter((finding) => firstTime(told, finding));
    return paragraphs(
      forbidden.length > 0 && `This change cannot land. Undo these:\n${bullets(forbidden.slice(0, 10))}`,
      weakening.length > 0 &&
        `This change weakens a gate:\n${bullets(weakening.slice(0, 10))}\nUndo that and mend the code instead. If the task truly ` +
          "calls for it, give your closing message again and say why in it: the work will then wait for a person's approval.",
    );
  };

  const faultIn = async (tree: string, log: Log, signal: AbortSignal): Promise<string | undefined> => {
    const { findings, mayLoseTests } = await judgeChange(await readIntegrityRules(project, task, log), base, tree);
    const fault = objections(findings) || (await redGates("all", tree, signal));
    if (fault !== undefined) return fault;
    const tally = summarizeGates(allGates.flatMap(({ name }) => results.get(`${tree} ${name}`) ?? []));
    lastGreen.set(clone, { tree, tally });
    // An agent that has stood by a weakening has heard enough of it.
    if (findingsNeedingApproval(findings, project.config).length > 0) return undefined;
    const { fewer, falselyGreen } = await compareWithCachedCounts(project, base, tally);
    return objections([...(mayLoseTests ? [] : fewer), ...falselyGreen]);
  };

  const findFault = async (which: "quick" | "all", signal: AbortSignal, said = ""): Promise<string | undefined> => {
    const [taken, log] = await Promise.all([bench.snapshot(), readLog(project)]);
    const unchanged = taken.tree === (await treeOf(project.root, base));
    if (which === "quick") return unchanged ? undefined : redGates(which, taken.tree, signal);
    if (!unchanged && taskBlockerOf(log)(task)) return undefined;
    const fault = unchanged
      ? !claimsDone(said) &&
        firstTime(told, "no change") &&
        'Nothing has changed in the working folder. Do the task. If it needs a person, run `loop escalate`; if the code does it already, begin your answer with "Already done:" and say where.'
      : await faultIn(taken.tree, log, signal);
    // After the gates, which show what is their output.
    return paragraphs(fault, await bench.leftOut(taken)) || undefined;
  };

  const redGates = async (which: "quick" | "all", tree: string, signal: AbortSignal): Promise<string | undefined> => {
    const gates = allGates.filter(({ slow }) => which === "all" || !slow);
    const { result: red, undone } = await bench.runGates(tree, signal, () =>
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
      news = `The gates have just passed on these files: ${gates.map(({ name }) => name).join(", ")}. There is no need to run them yourself.`;
    if (red.length === 0) return undefined;
    return paragraphs(
      `Not done yet: ${namesOf(red)} failed.`,
      describeRed(red),
      "Find the cause and mend it. Do not skip, delete or loosen a test, or change what a gate runs.",
    );
  };

  return {
    wereGreen: () => green,
    wrote: bench.wrote,
    goodNews() {
      const said = news;
      news = undefined;
      return said;
    },
    commandRan() {
      for (const [key, { passed }] of results) if (!passed) results.delete(key);
    },
    check: (which, signal, said) =>
      oneAtATime(async () => {
        if (hasEscalated() || refusals[which] >= project.config.limits.gateRounds) return undefined;
        const fault = await findFault(which, signal, said);
        green = which === "all" && fault === undefined;
        if (fault !== undefined) refusals[which]++;
        else if (which === "quick") refusals.quick = 0;
        return fault;
      }),
  };
}
