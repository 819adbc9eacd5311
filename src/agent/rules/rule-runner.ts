import { once } from "node:events";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import pLimit from "p-limit";
import type { Project } from "../../project/project.ts";
import { packageRoot } from "../../lib/process/installation.ts";
import { withDeadline } from "../../lib/text/time.ts";
import type { HookEvent, RuleVerdict } from "../../model/config/rule-types.ts";
import type { RuleStates } from "./rule.ts";

export interface RuleCall {
  index: number;
  name: string;
  event: HookEvent;
  state?: Record<string, unknown>;
}

export type RuleAnswer = { verdict?: RuleVerdict; state: Record<string, unknown> } | { error: string };

interface RuleRunner {
  run: (call: RuleCall) => Promise<RuleVerdict | undefined>;
  close: () => Promise<void>;
}

const START_TIMEOUT_MS = 60_000;

/** Runs the config's rule functions in a thread of their own, which can be ended when one never returns. */
export function ruleRunner(
  { root, stateDir, config, configSource }: Pick<Project, "root" | "stateDir" | "config" | "configSource">,
  states: RuleStates,
): RuleRunner {
  const oneAtATime = pLimit(1);
  let worker: Worker | undefined;
  const close = async (): Promise<void> => {
    const ending = worker?.terminate();
    worker = undefined;
    await ending;
  };
  const nextMessage = async (from: Worker, ms: number): Promise<unknown> =>
    ((await withDeadline(ms, (signal) => once(from, "message", { signal }))) as unknown[])[0];

  const ask = async (call: RuleCall): Promise<RuleAnswer> => {
    if (!worker) {
      worker = new Worker(join(packageRoot, "dist/rules/rule-worker.js"), {
        workerData: { root, stateDir, modules: configSource.modules },
        stdout: true,
      });
      // A rule's console.log must not end up in JSON output.
      worker.on("error", () => void close()).stdout.on("data", (chunk: Buffer) => process.stderr.write(chunk));
      await nextMessage(worker, START_TIMEOUT_MS);
    }
    worker.postMessage({ ...call, state: states[call.name] });
    return (await nextMessage(worker, config.hooks.ruleTimeout)) as RuleAnswer;
  };
  return {
    close,
    run: (call) =>
      oneAtATime(async () => {
        const answer = await ask(call).catch(async (error: unknown) => {
          await close();
          throw error;
        });
        if ("error" in answer) throw new Error(answer.error);
        states[call.name] = answer.state;
        return answer.verdict;
      }),
  };
}
