import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import * as z from "zod";
import { sessionEnvironment } from "../claude/arguments.ts";
import { prepareLaunch } from "../claude/launch.ts";
import { runSession, type SessionReport } from "../claude/session.ts";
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
import { HOOKS_DEAD, narrate } from "./narrate.ts";

export type Answer<Value> = { kind: "answered"; value: Value } | Faulted;

export interface Faulted {
  kind: "faulted";
  fault: Fault;
}

const MAX_CLOSING_CHARS = 20_000;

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
  // A Claude Code that cannot load the transcript does not start, which is no reason to stop the run.
  if (brief.resume && (end.kind === "gone" || (end.kind === "refused" && !hooks.heard.has("UserPromptSubmit"))))
    return converse(run, { ...brief, resume: undefined });
  if (end.kind === "gone") return sessionFault("Claude Code found no session to resume");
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
  const { phase, dir, schema, retry, resume } = brief;
  // A resumed session keeps its id in Claude Code, but what it costs now is counted under a new one.
  const session = randomUUID();
  const earlier = resume?.conversation ?? { id: session, costUsd: 0 };
  const started = Date.now();
  const folder = join(cacheDir, "sessions", session);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  try {
    // So that `loop escalate` works however loop itself was started.
    writeFileSync(join(folder, "loop"), `#!/bin/sh\nexec ${selfCommand} "$@"\n`, { mode: 0o700 });
    writeFileSync(join(dir, OFF_LIMITS_FILE), `${activeEntries(brief.log).map(describeEntry).join("\n")}\n`);
    const launch = await prepareLaunch(config, {
      ...{ phase, schema, retry, root, folder },
      ...{ session: earlier.id, resume: resume !== undefined, budgetUsd: budgetUsd + earlier.costUsd },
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
    run.emit({ type: "session.started", session, phase, cwd: dir, resumes: resume?.conversation.id });
    const narrator = narrate(run, hooks);
    const { end, costUsd, estimated } = await runSession({
      ...launch,
      prompt: (resume ?? brief).prompt,
      earlierUsd: earlier.costUsd,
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
      ...(end.kind === "answered" &&
        phase === "build" && {
          closing: await redact(end.closing.slice(-MAX_CLOSING_CHARS)),
          conversation: { id: earlier.id, costUsd: earlier.costUsd + costUsd },
        }),
      transcript: hooks.transcript(),
      ms: Date.now() - started,
    });
    return end;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
