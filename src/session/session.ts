import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import * as z from "zod";
import { sessionEnvironment } from "../claude/arguments.ts";
import { prepareLaunch } from "../claude/launch.ts";
import { runSession, type SessionReport } from "../claude/session.ts";
import { blocksOf, type StreamEvent } from "../claude/stream.ts";
import { cloneEnvironment } from "../clones/environment.ts";
import { loopSettings } from "../hooks/manifest.ts";
import { scrubbingShell } from "../hooks/scrub.ts";
import { activeEntries } from "../interventions/entry.ts";
import { describeEntry } from "../interventions/off-limits.ts";
import type { Fault } from "../journal/values.ts";
import { selfCommand } from "../process/self.ts";
import { redact, redactAll } from "../secrets/scan.ts";
import { UserError } from "../text/errors.ts";
import { clip, oneLine } from "../text/text.ts";
import { OFF_LIMITS_FILE, type Brief } from "./brief.ts";
import { sayOnce, type Run } from "./context.ts";
import { openSessionHooks, type SessionHooks } from "./hooks.ts";
import { haltFor, pauseFor, requireAllowance, tightestBudget } from "./limits.ts";

export type Answer<Value> = { kind: "answered"; value: Value } | Faulted;

export interface Faulted {
  kind: "faulted";
  fault: Fault;
}

const HOOKS_DEAD =
  "HOOKS ARE NOT RUNNING in this session: nothing guards the agent's commands or sends it red gates. " +
  "The check phase still decides what lands. Look for allowedHttpHookUrls, allowManagedHooksOnly or --bare, and run `loop doctor`.";

export function sessionFault(reason: string): Faulted {
  return { kind: "faulted", fault: { cause: "session", reason } };
}

/** Gives the structured answer of a read-only session: a new one, unless a run that died has `paid` for it already. */
export async function ask<Shape extends z.ZodType>(
  run: Run,
  brief: Brief,
  shape: Shape,
  paid?: unknown,
): Promise<Answer<z.output<Shape>>> {
  // Claude Code refuses the `$schema` that zod writes.
  const schema = { ...z.toJSONSchema(shape, { io: "input" }), $schema: undefined };
  const answer: Answer<unknown> =
    paid === undefined ? await converse(run, { ...brief, schema }) : { kind: "answered", value: paid };
  if (answer.kind === "faulted") return answer;
  const parsed = shape.safeParse(answer.value);
  if (parsed.success) return { kind: "answered", value: parsed.data };
  return sessionFault(`the ${brief.phase} session gave no answer in the required form`);
}

/** Runs one session within the budget. What is no fault of the task's halts the run. */
export async function converse(run: Run, brief: Brief): Promise<Answer<unknown>> {
  const budgetUsd = requireAllowance(run);
  const over = new AbortController();
  const hooks = await openSessionHooks({ ...run, signal: AbortSignal.any([run.signal, over.signal]) }, brief);
  let end: SessionReport["end"];
  try {
    end = await attend(run, brief, hooks, budgetUsd);
  } finally {
    over.abort();
    await hooks.close();
  }
  run.signal.throwIfAborted();
  const refusal = hooks.promptRefusal();
  if (refusal !== undefined) return sessionFault(`a rule refused the prompt: ${clip(oneLine(refusal), 300)}`);
  if (end.kind === "refused") throw new UserError(await redact(end.reason), end.remedy);
  if (end.kind === "failed") return sessionFault(end.reason);
  // A build resumes where it stopped. Any other session starts over, and would use up every run's budget the same way.
  if (end.kind === "budget" && brief.phase !== "build" && budgetUsd >= run.project.config.limits.usdPerRun) {
    throw pauseFor(
      run,
      "breaker",
      `limits.usdPerRun is too small for one ${brief.phase} session; raise it, then \`loop resume\``,
    );
  }
  if (end.kind !== "answered") throw haltFor(run, end);
  if (brief.gates && !hooks.heard.has("Stop")) sayOnce(run, "warning", HOOKS_DEAD);
  return { kind: "answered", value: end.answer };
}

async function attend(run: Run, brief: Brief, hooks: SessionHooks, budgetUsd: number): Promise<SessionReport["end"]> {
  const { config, cacheDir, root } = run.project;
  const { phase, dir, schema } = brief;
  const session = randomUUID();
  const started = Date.now();
  const folder = join(cacheDir, "sessions", session);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  try {
    // So that `loop escalate` works however loop itself was started.
    writeFileSync(join(folder, "loop"), `#!/bin/sh\nexec ${selfCommand} "$@"\n`, { mode: 0o700 });
    writeFileSync(join(dir, OFF_LIMITS_FILE), `${activeEntries(brief.log).map(describeEntry).join("\n")}\n`);
    const launch = await prepareLaunch(config, {
      ...{ phase, session, budgetUsd, schema, root, folder },
      command: run.claude(),
      cwd: dir,
      signal: run.signal,
      settings: loopSettings(config, `${hooks.url}/hook`, hooks.token, `${selfCommand} hook relay`),
      env: sessionEnvironment(config, {
        ...cloneEnvironment(dir),
        PATH: [folder, config.env.PATH ?? process.env.PATH].join(delimiter),
        ...(phase === "build" && scrubbingShell(folder, { ...process.env, ...config.env })),
        LOOP_LISTENER: `${hooks.url}#${hooks.token}`,
      }),
    });
    run.emit({ type: "session.started", session, phase, cwd: dir });
    const narrator = narrate(run, hooks);
    const { end, costUsd, estimated } = await runSession({
      ...launch,
      prompt: brief.prompt,
      sessionTimeoutMs: config.limits.sessionTimeout,
      idleTimeoutMs: config.limits.idleTimeout,
      signal: run.signal,
      isWaitingOnUs: hooks.isBusy,
      onEvent: narrator.hear,
      onEstimate(soFar) {
        // Journalled as it grows, so that a crash cannot make spending vanish.
        if (soFar - (run.spend.get(session) ?? 0) < 0.005) return;
        run.spend.set(session, soFar);
        run.emit({ type: "session.spent", session, costUsd: soFar });
        // Sessions side by side each get all that remains, so together they must be stopped from here.
        const { leftUsd, spent } = tightestBudget(run);
        if (leftUsd <= 0 && Object.keys(run.project.journal.state().open).length > 1) run.abort(spent);
      },
    });
    await narrator.done();
    run.spend.set(session, costUsd);
    if (end.kind === "answered") end.answer = await redactAll(end.answer);
    // Once the run is stopping, hooks let everything pass, so the agent may have stopped before it was done.
    const finished = end.kind === "answered" && hooks.promptRefusal() === undefined && !run.signal.aborted;
    run.emit({
      type: "session.ended",
      session,
      costUsd,
      estimated,
      finished,
      answer: end.kind === "answered" ? end.answer : undefined,
      transcript: hooks.transcript(),
      ms: Date.now() - started,
    });
    return end;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Journals what the stream tells and the hooks do not. */
function narrate(run: Run, hooks: SessionHooks): { hear: (event: StreamEvent) => void; done: () => Promise<void> } {
  let saying = Promise.resolve();
  return {
    done: () => saying,
    hear(event) {
      if (event.subtype === "init") sayOnce(run, "info", whoPays(event, { ...process.env, ...run.project.config.env }));
      if (event.subtype === "api_retry")
        sayOnce(run, "warning", `The API failed (${event.error}); Claude Code is retrying.`);
      // The prompt's hook comes before the first request, so by now it proves that hooks are alive.
      if (event.type === "assistant" && !event.error && !hooks.heard.has("UserPromptSubmit"))
        sayOnce(run, "warning", HOOKS_DEAD);
      const denied = (event.permission_denials ?? []).filter(({ tool_use_id: id }) => !hooks.refused.has(id));
      if (denied.length > 0) {
        const tools = [...new Set(denied.map(({ tool_name: tool }) => tool))].join(", ");
        sayOnce(
          run,
          "warning",
          `Permission was denied for ${tools}. If the task needs it, see \`agent.tools\` and \`agent.args\`.`,
        );
      }
      for (const { text } of event.type === "assistant" && !event.error ? blocksOf(event) : []) {
        if (!text?.trim()) continue;
        saying = saying.then(async () => {
          run.emit({ type: "agent.said", text: clip(await redact(text.slice(0, 20_000)), 1000) });
        });
        saying.catch(() => undefined);
      }
    },
  };
}

function whoPays({ apiKeySource = "none" }: StreamEvent, env: NodeJS.ProcessEnv): string {
  const provider = ["BEDROCK", "VERTEX", "FOUNDRY"].find((name) => env[`CLAUDE_CODE_USE_${name}`]);
  if (provider) return `Your cloud account is paying (CLAUDE_CODE_USE_${provider}).`;
  if (apiKeySource !== "none" && apiKeySource !== "oauth") return `An API key is paying (${apiKeySource}).`;
  if (env.ANTHROPIC_AUTH_TOKEN) return "The account behind ANTHROPIC_AUTH_TOKEN is paying.";
  return "No API key is set, so your Claude subscription is paying; costs shown are what the API would charge.";
}
