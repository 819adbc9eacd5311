import type * as z from "zod";
import type { Conversation, Fault } from "../../model/journal/task-types.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { UserError } from "../../lib/text/errors.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { diagnoseBadRequest } from "./bad-request.ts";
import { runSession, type SessionOutcome } from "./run-session.ts";
import type { SessionRequest } from "./request.ts";
import { sayOnce, type SessionContext } from "./context.ts";
import { openSessionHooks } from "./hooks.ts";
import { haltFor, pauseFor } from "./back-off.ts";
import { requireBudget } from "./budget.ts";
import { managedPolicy } from "./managed-settings.ts";
import { jsonSchemaOf, serveTools } from "./tool-server.ts";
import { watchSession } from "./watch.ts";
import { HOOKS_NOT_RUNNING } from "./journal-stream.ts";

/** `conversation` is absent if the answer was saved by an earlier run. */
export type Answer<Value> = { kind: "answered"; value: Value; conversation?: Conversation } | Faulted;

/** Thrown when a session cannot give its answer, because Claude Code has not loaded loop's own tools. */
export class OwnToolsMissing extends Error {}

export interface Faulted {
  kind: "faulted";
  fault: Fault;
}

export function sessionFault(reason: string): Faulted {
  return { kind: "faulted", fault: { cause: "session", reason } };
}

/** Runs a read-only session for its structured answer, unless a run that died has left a `savedAnswer`. */
export async function ask<Shape extends z.ZodType>(
  run: SessionContext,
  request: SessionRequest,
  shape: Shape,
  savedAnswer?: unknown,
): Promise<Answer<z.output<Shape>>> {
  const answer: Answer<unknown> =
    savedAnswer === undefined
      ? await runWithinBudget(run, { ...request, schema: jsonSchemaOf(shape) })
      : { kind: "answered", value: savedAnswer };
  return answer.kind === "faulted" ? answer : parseAnswer(request.phase, shape, answer.value);
}

export function parseAnswer<Shape extends z.ZodType>(
  phase: string,
  shape: Shape,
  value: unknown,
): Answer<z.output<Shape>> {
  const parsed = shape.safeParse(value);
  if (parsed.success) return { kind: "answered", value: parsed.data };
  return sessionFault(`the ${phase} session gave no answer in the required form`);
}

/** Runs one session within the budget. A failure that is not the task's fault halts the run. */
export async function runWithinBudget(run: SessionContext, request: SessionRequest): Promise<Answer<unknown>> {
  const { taskUsd = Infinity } = request;
  const budgetUsd = Math.min(requireBudget(run), taskUsd);
  const sessionOver = new AbortController();
  const watch = watchSession(
    request,
    request.phase === "build" && (await managedPolicy(run, request.dir)).barsCommands,
  );
  const hooks = await openSessionHooks(
    { ...run, signal: AbortSignal.any([run.signal, sessionOver.signal]) },
    { ...request, adviceAfterFailure: watch.adviceAfterFailure },
  );
  const tools = request.ownTools && (await serveTools(request.ownTools));
  let end: SessionOutcome;
  try {
    end = await runSession(run, request, { hooks, tools, watch }, budgetUsd);
  } finally {
    sessionOver.abort();
    await Promise.all([hooks.close(), tools?.close()]);
  }
  run.signal.throwIfAborted();
  // A Claude Code that cannot load the transcript does not start, which is no reason to stop the run.
  const cannotResume = end.kind === "not found" || (end.kind === "refused" && end.beforeStart === true);
  if (request.resume && cannotResume) return runWithinBudget(run, { ...request, resume: undefined });
  if (end.kind === "no own tools") throw new OwnToolsMissing();
  if (end.kind === "not found") return sessionFault("Claude Code found no session to resume");
  const refusal = hooks.promptRefusal();
  if (refusal !== undefined) return sessionFault(`a rule refused the prompt: ${clip(oneLine(refusal), 300)}`);
  if (end.kind === "refused") throw new UserError(await redact(end.reason), end.remedy);
  if (end.kind === "rejected") return sessionFault(await diagnoseBadRequest(run, request, end.apiMessage));
  if (end.kind === "failed") return sessionFault(end.reason);
  if (end.kind === "budget" && budgetUsd === taskUsd)
    return { kind: "faulted", fault: { cause: "budget", reason: "limits.usdPerTask is spent" } };
  // A build resumes where it stopped. Any other session starts over, and would use up every run's budget the same way.
  if (end.kind === "budget" && request.phase !== "build" && budgetUsd >= run.project.config.limits.usdPerRun) {
    throw pauseFor(
      run,
      "breaker",
      `limits.usdPerRun is too small for one ${request.phase} session; raise it, then \`loop resume\``,
    );
  }
  if (end.kind !== "answered") throw haltFor(run, end);
  if (request.gates && !end.beforeStop && !hooks.receivedEvents.has("Stop")) sayOnce(run, "warning", HOOKS_NOT_RUNNING);
  return { kind: "answered", value: end.answer, conversation: end.conversation };
}
