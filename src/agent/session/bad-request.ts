import { sessionEnvironment } from "../../adapters/claude/arguments.ts";
import { minimalLaunch } from "../../adapters/claude/launch.ts";
import { runClaude } from "../../adapters/claude/process.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { UserError } from "../../lib/text/errors.ts";
import { inSessionFolder } from "./run-session.ts";
import type { SessionRequest } from "./request.ts";
import type { SessionContext } from "./context.ts";
import { haltFor } from "./back-off.ts";

/**
 * Account trouble and an oversized prompt both come as HTTP 400, with wording that changes. So this sends the smallest
 * possible request. If that succeeds, the task is at fault, and the reason is returned. Otherwise the run stops.
 */
export function diagnoseBadRequest(
  run: SessionContext,
  { phase, retry, dir }: SessionRequest,
  apiMessage: string,
): Promise<string> {
  const { config, root } = run.project;
  return inSessionFolder(run, dir, async (session, folder) => {
    const env = sessionEnvironment(config, {});
    const request = { root, cwd: dir, folder, env, phase, retry, signal: run.signal };
    const { end, costUsd } = await runClaude({
      ...(await minimalLaunch(config, { ...request, command: await run.claude() })),
      prompt: "Loop phase: probe\n\nSay yes.",
      sessionTimeoutMs: config.limits.sessionTimeout,
      idleTimeoutMs: config.limits.idleTimeout,
      signal: run.signal,
      isWaitingForHook: () => false,
      onEvent: () => undefined,
      onEstimate: () => undefined,
    });
    run.spend.set(session, costUsd);
    if (costUsd > 0) run.emit({ type: "session.spent", session, costUsd });
    run.signal.throwIfAborted();
    if (end.kind === "limit" || end.kind === "outage") throw haltFor(run, end);
    if (end.kind === "refused") throw new UserError(await redact(end.reason), end.remedy);
    if (end.kind !== "rejected") return `the API refused the request: ${await redact(apiMessage)}`;
    throw new UserError(
      `The API refuses even the smallest request, so the fault is the account's and no task's: ${await redact(apiMessage)}`,
      "Look at its spend limit, credit and terms, in the Anthropic Console or with `claude`. The next run carries on.",
    );
  });
}
