import { openProject } from "../../project/project.ts";
import { pathPolicy } from "../../verify/integrity/protected-paths.ts";
import { readLog } from "../../interventions/store/read.ts";
import type { HookDecision } from "../../adapters/claude/hook-protocol.ts";
import { guardTool } from "../guards/guard.ts";
import { handleHook } from "./handler.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";
import { userRules } from "../rules/rules.ts";

/** Judges a tool call as a build session would, with the checkout standing in for the clone. */
export async function dryRunToolCall(event: HookEvent): Promise<HookDecision> {
  const project = await openProject(process.cwd());
  const scope = { project, dir: project.root, policy: pathPolicy(project, await readLog(project)) };
  const rules = userRules(project, true);
  return handleHook(event, {
    config: project.config,
    unattended: true,
    guard: (call) => Promise.resolve(guardTool(call, scope)),
    rules: rules.decide,
    reminder: () => Promise.resolve(undefined),
  }).finally(rules.close);
}
