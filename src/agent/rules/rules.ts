import { combineDecisions, type HookDecision } from "../../adapters/claude/hook-protocol.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";
import type { Project } from "../../project/project.ts";
import { messageOf, UserError } from "../../lib/text/errors.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { hookifyFiles } from "./hookify-files.ts";
import { readHookifyRule, type UnreadableRule } from "./hookify.ts";
import { ruleRunner } from "./rule-runner.ts";
import type { NamedRule, RuleStates } from "./rule.ts";

interface UserRules {
  decide: (event: HookEvent) => Promise<HookDecision>;
  close: () => Promise<void>;
}

/** The user's own rules for one session: functions in the config, and hookify files. With `strict`, a broken rule refuses. */
export function userRules(
  project: Pick<Project, "root" | "stateDir" | "config" | "configSource">,
  strict: boolean,
  states: RuleStates = {},
): UserRules {
  const { rules: configured, ruleTimeout } = project.config.hooks;
  const files = hookifyFiles(project.root).map((path) => readHookifyRule(path, Math.ceil(ruleTimeout)));
  const unreadable = files.filter((rule) => "fault" in rule);
  if (strict) requireBlockingRulesReadable(unreadable);
  const runner = ruleRunner(project, states);
  const rules: NamedRule[] = [
    ...configured.map(({ name, event, tool }, index) => ({
      name,
      applies: (hook: HookEvent) =>
        hook.hook_event_name === event && (tool === undefined || [tool].flat().includes(hook.tool_name ?? "")),
      run: (hook: HookEvent) => runner.run({ index, name, event: hook }),
    })),
    ...files.filter((rule) => "name" in rule),
  ];
  const apply = async ({ name, run, onlyWarns }: NamedRule, event: HookEvent): Promise<HookDecision> => {
    try {
      const verdict = await run(event);
      if (!verdict) return {};
      const text = `[${name}] ${verdict.message}`;
      return verdict.kind === "deny"
        ? { deny: text }
        : { context: text, warning: verdict.kind === "warn" ? text : undefined };
    } catch (error) {
      const warning = `The rule "${name}" failed: ${clip(oneLine(messageOf(error)), 300)}`;
      return {
        warning,
        deny: strict && !onlyWarns ? `${warning}. The action is refused until a person mends the rule.` : undefined,
      };
    }
  };
  return {
    async decide(event) {
      const decisions: HookDecision[] = [];
      for (const { fault } of unreadable.filter((rule) => !states[rule.fault])) {
        states[fault] = { told: true };
        decisions.push({ warning: ignoredWarning(fault) });
      }
      for (const rule of rules) if (rule.applies(event)) decisions.push(await apply(rule, event));
      return combineDecisions(decisions);
    },
    close: runner.close,
  };
}

/** Throws if a rule that was meant to block cannot be read. Gives a warning for each other rule that cannot. */
export function requireRules(root: string): string[] {
  const unreadable = hookifyFiles(root)
    .map((path) => readHookifyRule(path, 0))
    .filter((rule) => "fault" in rule);
  requireBlockingRulesReadable(unreadable);
  return unreadable.map(({ fault }) => ignoredWarning(fault));
}

function ignoredWarning(fault: string): string {
  return `${fault}. It is ignored.`;
}

function requireBlockingRulesReadable(unreadable: UnreadableRule[]): void {
  if (!unreadable.some(({ blocks }) => blocks)) return;
  throw new UserError(
    unreadable.map(({ fault, blocks }) => (blocks ? `${fault}.` : ignoredWarning(fault))).join("\n"),
    "Nothing runs while a rule that blocks cannot be read. Mend it, or set `enabled: false` in it.",
  );
}
