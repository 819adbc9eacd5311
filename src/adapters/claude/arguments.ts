import type { Config, SessionPhase } from "../../model/config/schema.ts";
import { PLAN_TOOL, REPORT_TOOL } from "./answer-tools.ts";
import { childEnvironment, type Environment } from "../../lib/process/environment.ts";

const READ_ONLY = ["Read", "Glob", "Grep"];
const BUILD = ["Bash", "Read", "Edit", "Write", "Glob", "Grep"];
/** Headless sessions lack these unless they are named, and without them `TaskCompleted` never fires. */
const TASK_TOOLS = ["TaskCreate", "TaskUpdate"];
/** Allowing these by name would allow them everywhere; left to the permission mode, they stay inside the clone. */
const FILE_TOOLS = ["Read", "Edit", "Write", "NotebookEdit", "Glob", "Grep"];

export interface SessionSetup {
  phase: SessionPhase;
  /** The phase whose tools are offered. A plan that a build will continue is offered the build's, and may only read. */
  toolsOf: SessionPhase;
  /** loop's own tools are served. */
  hasOwnTools: boolean;
  session: string;
  /** Resume the session with that id, instead of starting it. */
  resume?: boolean;
  /** An earlier attempt at the task has failed. */
  retry?: boolean;
  settingsFile: string;
  budgetUsd: number;
  /** Never for the build: after a structured answer, Claude Code ignores a blocking `Stop` hook. */
  schema?: object;
  /** The project has skills, which are absent unless `Skill` is named. */
  skills: boolean;
}

export function toolsForPhase({ agent }: Config, phase: SessionPhase, skills: boolean): string[] {
  if (phase !== "build") return [...new Set(agent.tools[phase] ?? READ_ONLY)];
  return [...new Set([...(agent.tools.build ?? [...BUILD, ...(skills ? ["Skill"] : [])]), ...TASK_TOOLS])];
}

/**
 * Can the build go on in the plan's conversation? The cache is only of use to the same model with the same tools, and
 * the plan must stay read-only, which arguments that set permissions could undo.
 */
export function buildContinuesPlan(config: Config, retry: boolean): boolean {
  const { model, tools, args } = config.agent;
  const buildTools = toolsForPhase(config, "build", false);
  return (
    settingFor(model, { phase: "plan", retry }) === settingFor(model, { phase: "build", retry }) &&
    tools.plan === undefined &&
    READ_ONLY.every((tool) => buildTools.includes(tool)) &&
    !args.some((argument) => /^--(dangerously-skip-permissions|permission-mode|settings)\b/.test(argument))
  );
}

export function sessionArguments(
  config: Config,
  { phase, toolsOf, hasOwnTools, session, resume, retry, settingsFile, budgetUsd, schema, skills }: SessionSetup,
): string[] {
  const tools = toolsForPhase(config, toolsOf, skills);
  const usable = [...toolsForPhase(config, phase, skills), ...(hasOwnTools ? [PLAN_TOOL, REPORT_TOOL] : [])];
  const allowed = usable.filter((tool) => !FILE_TOOLS.includes(tool));
  const mode = phase === "build" ? "acceptEdits" : phase === toolsOf ? "default" : "dontAsk";
  return [
    // The value of `--resume` is optional, so an id from a shared journal could otherwise pass for another option.
    ...(resume ? [`--resume=${session}`] : ["--session-id", session]),
    ...["--settings", settingsFile],
    ...["--max-budget-usd", String(Math.max(Math.floor(budgetUsd * 1e6), 1) / 1e6)],
    ...["--tools", tools.join(",")],
    ...(allowed.length > 0 ? ["--allowedTools", allowed.join(",")] : []),
    ...["--permission-mode", mode],
    ...(schema ? ["--json-schema", JSON.stringify(schema)] : []),
    ...configuredArguments(config, { phase, retry }),
  ];
}

export function configuredArguments(
  { agent }: Config,
  { phase, retry }: Pick<SessionSetup, "phase" | "retry">,
): string[] {
  const [model, fallback, effort] = [agent.model, agent.fallbackModel, agent.effort].map((setting) =>
    settingFor(setting, { phase, retry }),
  );
  return [
    ...(model ? ["--model", model] : []),
    // Claude Code does not start if the two are the same.
    ...(fallback && fallback !== model ? ["--fallback-model", fallback] : []),
    ...(effort ? ["--effort", effort] : []),
    ...agent.args,
  ];
}

export function settingFor(
  setting: Config["agent"]["model"],
  { phase, retry }: Pick<SessionSetup, "phase" | "retry">,
): string | undefined {
  return typeof setting === "string" ? setting : ((retry ? setting?.retry : undefined) ?? setting?.[phase]);
}

export function sessionEnvironment(config: Config, extra: Environment): Environment {
  const env = childEnvironment(config.env);
  const noProxy = [env.NO_PROXY ?? env.no_proxy, "127.0.0.1"].filter(Boolean).join(",");
  return {
    ...env,
    NO_PROXY: noProxy,
    no_proxy: noProxy,
    LOOP_SESSION: "1",
    // With a background command running, Claude Code prints its result and then does not exit.
    CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: "1",
    // The task list is ready made, and a reminder to keep one costs tokens and invites turns.
    CLAUDE_CODE_TODO_REMINDER_MODE: "off",
    ...extra,
  };
}
