import { join } from "node:path";
import { LOG_FILE } from "../../model/config/paths.ts";
import { openCheckout, type Project } from "../../project/project.ts";
import { readCache, writeCache } from "../../lib/files/files.ts";
import { digest } from "../../lib/text/text.ts";
import type { HookDecision } from "../../adapters/claude/hook-protocol.ts";
import { offLimitsPrompt } from "../../interventions/off-limits/prompt-list.ts";
import { readLog } from "../../interventions/store/read.ts";
import { handleHook } from "./handler.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";
import { userRules } from "../rules/rules.ts";
import type { RuleStates } from "../rules/rule.ts";

/** Each event of a person's session is a new process, so this is kept in a file. */
interface SessionState {
  rules: RuleStates;
  refusals: number;
}

/** In a person's session: the off-limits list, an append-only log, their own rules, and gates only if they opted in. */
export async function decideInteractively(event: HookEvent, root: string): Promise<HookDecision> {
  const project = await openCheckout(root);
  const file = join(project.stateDir, "sessions", `${digest(event.session_id ?? "")}.json`);
  const state = (readCache(file) as SessionState | undefined) ?? { rules: {}, refusals: 0 };
  const before = JSON.stringify(state);
  const rules = userRules(project, false, state.rules);
  try {
    return await handleHook(event, {
      config: project.config,
      unattended: false,
      rules: rules.decide,
      guard: async (call) => (await import("../guards/log-guard.ts")).guardLog(call, project),
      reminder: () => offLimitsReminder(project),
      gates: project.config.interactiveGates ? (which) => runInteractiveGates(project, which, state) : undefined,
    });
  } finally {
    await rules.close();
    if (JSON.stringify(state) !== before) writeCache(file, state);
  }
}

async function offLimitsReminder(project: Project): Promise<string | undefined> {
  const list = offLimitsPrompt(await readLog(project), "", LOG_FILE);
  return list && `${LOG_FILE} reserves this work for people. Mention the entry before you take any of it on:\n${list}`;
}

async function runInteractiveGates(
  project: Project,
  which: "quick" | "all",
  state: SessionState,
): Promise<string | undefined> {
  const { describeRed, runGate, runGates } = await import("../../verify/gates/run.ts");
  const runner = { project, signal: new AbortController().signal, emit: () => undefined };
  const gates = project.config.gates.filter(({ slow }) => which === "all" || !slow);
  const red = await runGates(gates, (gate) => runGate(runner, gate, project.root, which));
  const refuses = red.length > 0 && state.refusals < project.config.limits.gateRounds;
  state.refusals = refuses ? state.refusals + 1 : 0;
  return refuses ? describeRed(red) : undefined;
}
