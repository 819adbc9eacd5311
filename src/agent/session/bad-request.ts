import { sessionEnvironment } from "../../adapters/claude/arguments.ts";
import { minimalLaunch } from "../../adapters/claude/launch.ts";
import { runClaude } from "../../adapters/claude/process.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { UserError } from "../../lib/text/errors.ts";
import { inSessionFolder } from "./run-session.ts";
import type { SessionRequest } from "./request.ts";
import type { SessionContext } from "./context.ts";
import { haltFor } from "./limits.ts";

/**
 * Trouble with the account and an oversized prompt both come as HTTP 400, and their wording changes. If the smallest
 * request goes through, the task's was at fault, and this gives the reason. Otherwise it stops the run.
 */
export function diagnoseBadRequest(
  run: SessionContext,
  { phase, retry, dir }: SessionRequest,
  said: string,
): Promise<string> {
  const { config, root } = run.project;
  return inSessionFolder(run, async (session, folder) => {
    const env = sessionEnvironment(config, {});
    const { end, costUsd } = await runClaude({
      ...minimalLaunch(config, { command: await run.claude(), root, cwd: dir, folder, env, phase, retry }),
      prompt: "Loop phase: probe\n\nSay yes.",
      sessionTimeoutMs: config.limits.sessionTimeout,
      idleTimeoutMs: config.limits.idleTimeout,
      signal: run.signal,
      isWaitingOnUs: () => false,
      onEvent: () => undefined,
      onEstimate: () => undefined,
    });
    run.spend.set(session, costUsd);
    if (costUsd > 0) run.emit({ type: "session.spent", session, costUsd });
    run.signal.throwIfAborted();
    if (end.kind === "limit" || end.kind === "outage") throw haltFor(run, end);
    if (end.kind === "refused") throw new UserError(await redact(end.reason), end.remedy);
    if (end.kind !== "rejected") return `the API refused the request: ${await redact(said)}`;
    throw new UserError(
      `The API refuses even the smallest request, so the fault is the account's and no task's: ${await redact(said)}`,
      "Look at its spend limit, credit and terms, in the Anthropic Console or with `claude`. The next run carries on.",
    );
  });
}
