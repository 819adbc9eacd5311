import type { Project } from "../project/project.ts";
import { messageOf } from "../text/errors.ts";
import { clip, oneLine } from "../text/text.ts";
import { combine, type Decision } from "../claude/hook-protocol.ts";
import { hookifyFiles } from "./hookify-files.ts";
import { readHookifyRule } from "./hookify.ts";
import { ruleRunner } from "./rule-runner.ts";
import type { HookEvent } from "../config/rule-types.ts";
import type { NamedRule, RuleStates } from "./rule.ts";

export interface UserRules {
  decide: (event: HookEvent) => Promise<Decision>;
  close: () => Promise<void>;
}

/** The user's own rules for one session: functions in the config, and hookify files. With `strict`, a broken rule refuses. */
export function userRules(
  project: Pick<Project, "root" | "stateDir" | "config" | "configSource">,
  strict: boolean,
  states: RuleStates = {},
): UserRules {
  const { rules: configured, ruleTimeout } = project.config.hooks;
  const runner = ruleRunner(project, states);
  const rules: NamedRule[] = [
    ...configured.map(({ name, event, tool }, index) => ({
      name,
      applies: (hook: HookEvent) =>
        hook.hook_event_name === event && (tool === undefined || [tool].flat().includes(hook.tool_name ?? "")),
      run: (hook: HookEvent) => runner.run({ index, name, event: hook }),
    })),
    ...hookifyFiles(project.root).map((path) => readHookifyRule(path, Math.ceil(ruleTimeout))),
  ];
  const apply = async ({ name, run }: NamedRule, event: HookEvent): Promise<Decision> => {
    try {
      const verdict = await run(event);
      if (!verdict) return {};
      const text = `[${name}] ${verdict.message}`;
      return verdict.kind === "deny"
        ? { deny: text }
        : { context: text, warning: verdict.kind === "warn" ? text : undefined };
    } catch (error) {
      const warning = `The rule "${name}" failed: ${clip(oneLine(messageOf(error)), 300)}`;
      return { warning, deny: strict ? `${warning}. The action is refused until a person mends the rule.` : undefined };
    }
  };
  return {
    async decide(event) {
      const decisions: Decision[] = [];
      for (const rule of rules) if (rule.applies(event)) decisions.push(await apply(rule, event));
      return combine(decisions);
    },
    close: runner.close,
  };
}
