import * as z from "zod";
import { PLAN_TOOL, SCHEMA_TOOL } from "../../../adapters/claude/answer-tools.ts";
import { buildContinuesPlan, toolsForPhase } from "../../../adapters/claude/arguments.ts";
import { sayOnce } from "../../../agent/session/context.ts";
import { managedPolicy } from "../../../agent/session/managed-settings.ts";
import type { SessionRequest } from "../../../agent/session/request.ts";
import { ask, OwnToolsMissing, parseAnswer, runWithinBudget, type Answer } from "../../../agent/session/session.ts";
import type { ToolResult } from "../../../agent/session/tool-server.ts";
import { taskUsd, type PhaseContext } from "../context.ts";
import { ownTools } from "../own-tools.ts";
import { answerShape } from "./answer.ts";

type PlannersAnswer = Answer<z.output<typeof answerShape>>;

/** Makes the plan's request, for a planner that answers with the tool named. */
type RequestFor = (answerTool: string) => Promise<SessionRequest>;

const NO_OWN_TOOLS =
  "Claude Code's settings bar loop's own MCP server, so the build cannot continue the plan's conversation, and tasks cost more.";
const READ_ONLY_YET = `This is the plan phase: you can read and search, and nothing else. Give your answer with ${PLAN_TOOL}.`;

/** Runs the planner's session. The answer has a `conversation` if the build can continue it. */
export async function askPlanner(
  iteration: PhaseContext,
  requestFor: RequestFor,
  saved: unknown,
): Promise<PlannersAnswer> {
  if (saved === undefined && (await canUseOwnTools(iteration))) {
    try {
      return await askThroughTool(iteration, await requestFor(PLAN_TOOL));
    } catch (error) {
      if (!(error instanceof OwnToolsMissing)) throw error;
      sayOnce(iteration, "info", NO_OWN_TOOLS);
    }
  }
  return ask(iteration, await requestFor(SCHEMA_TOOL), answerShape, saved);
}

/** Where Claude Code ignores loop's rules, nothing would allow the tool, or keep the build's tools from the planner. */
async function canUseOwnTools(iteration: PhaseContext): Promise<boolean> {
  if (iteration.shownNotices.has(NO_OWN_TOOLS)) return false;
  return !(await managedPolicy(iteration, iteration.clones.work.dir)).ignoresOwnRules;
}

async function askThroughTool(iteration: PhaseContext, given: SessionRequest): Promise<PlannersAnswer> {
  const { config } = iteration.project;
  const isContinued = buildContinuesPlan(config, given.retry ?? false);
  const usable = [PLAN_TOOL, ...toolsForPhase(config, "plan", false)];
  const request: SessionRequest = {
    ...given,
    ownTools: ownTools({ plan: takePlan }),
    howToEnd: READ_ONLY_YET,
    ...(isContinued && { toolsOf: "build", refuseTool: (tool) => (usable.includes(tool) ? undefined : READ_ONLY_YET) }),
  };
  let answer = await runWithinBudget(iteration, request);
  if (answer.kind === "answered" && answer.value === undefined && answer.conversation) {
    const resume = { conversation: answer.conversation, prompt: `You have given no answer. Call ${PLAN_TOOL} now.` };
    answer = await runWithinBudget(iteration, { ...request, taskUsd: taskUsd(iteration), resume });
  }
  if (answer.kind === "faulted") return answer;
  const parsed = parseAnswer("plan", answerShape, answer.value);
  return parsed.kind === "answered" && isContinued ? { ...parsed, conversation: answer.conversation } : parsed;
}

function takePlan(input: unknown): Promise<ToolResult> {
  const { error } = answerShape.safeParse(input);
  return Promise.resolve(
    error
      ? { text: `Correct this, and call the tool again:\n${z.prettifyError(error)}`, isError: true }
      : { text: "Received. Do nothing more until you are asked.", isAnswer: true },
  );
}
