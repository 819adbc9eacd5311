import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, delimiter, join } from "node:path";
import { REPORT_TOOL } from "../../adapters/claude/answer-tools.ts";
import { sessionEnvironment } from "../../adapters/claude/arguments.ts";
import type { SessionEnd } from "../../adapters/claude/session-end.ts";
import { prepareLaunch } from "../../adapters/claude/launch.ts";
import { runClaude } from "../../adapters/claude/process.ts";
import { seedTaskList, TASK_LIST_VARIABLE } from "../../adapters/claude/task-list.ts";
import { variablesIn } from "../../adapters/clones/environment.ts";
import { loopSettings } from "../hooks/settings.ts";
import { redactingShell } from "../hooks/redacting-shell.ts";
import { activeEntries } from "../../interventions/parse/entry.ts";
import { describeEntry } from "../../interventions/off-limits/prompt-list.ts";
import { selfCommand } from "../../lib/process/installation.ts";
import { redact, redactAll } from "../../lib/secrets/scan.ts";
import { ESCALATION_FILE, OFF_LIMITS_FILE, type SessionRequest } from "./request.ts";
import { Halt, sayOnce, type SessionContext } from "./context.ts";
import type { SessionHooks } from "./hooks.ts";
import type { Conversation } from "../../model/journal/task-types.ts";
import { needsLongCache } from "./cache-lifetime.ts";
import type { ToolServer } from "./tool-server.ts";
import type { SessionWatch } from "./watch.ts";
import { tightestBudget } from "./budget.ts";
import { journalStream } from "./journal-stream.ts";
import { applySubscriptionLimits } from "./subscription.ts";

const MAX_CLOSING_CHARS = 20_000;

export type SessionOutcome = Exclude<SessionEnd, { kind: "cancelled" }> & { conversation: Conversation };

/** What the harness keeps running beside a session. */
interface Companions {
  hooks: SessionHooks;
  tools?: ToolServer;
  watch: SessionWatch;
}

/**
 * Gives a session a private folder, outside its clone, for as long as it runs. The path is the same for each session
 * in that clone, because it can be part of the cached prefix.
 */
export async function inSessionFolder<T>(
  { project }: SessionContext,
  dir: string,
  use: (session: string, folder: string) => Promise<T>,
): Promise<T> {
  const session = randomUUID();
  const folder = join(project.cacheDir, "sessions", basename(dir));
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  try {
    return await use(session, folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Starts Claude Code on a request, and journals the session and its cost. */
export function runSession(
  run: SessionContext,
  request: SessionRequest,
  { hooks, tools, watch }: Companions,
  budgetUsd: number,
): Promise<SessionOutcome> {
  const { config, root, journal } = run.project;
  const { phase, toolsOf = phase, dir, schema, retry, resume } = request;
  return inSessionFolder(run, dir, async (session, folder) => {
    // A resumed session keeps its id in Claude Code, but what it costs now is counted under a new one.
    const earlier = resume?.conversation ?? { id: session, costUsd: 0 };
    const started = Date.now();
    // So that `loop escalate` works however loop itself was started.
    writeFileSync(join(folder, "loop"), `#!/bin/sh\nexec ${selfCommand} "$@"\n`, { mode: 0o700 });
    writeFileSync(join(dir, OFF_LIMITS_FILE), `${activeEntries(request.log).map(describeEntry).join("\n")}\n`);
    const launch = await prepareLaunch(config, {
      phase,
      toolsOf,
      toolsUrl: tools?.url,
      schema,
      retry,
      root,
      folder,
      session: earlier.id,
      resume: resume !== undefined,
      budgetUsd,
      command: await run.claude(),
      cwd: dir,
      signal: run.signal,
      warn: (message) => sayOnce(run, "warning", message),
      settings: {
        ...loopSettings(config, `${hooks.url}/hook`, hooks.token, `${selfCommand} hook relay`),
        ...(toolsOf === "build" && needsLongCache(config, journal.state()) && { promptCacheTtl: "1h" }),
      },
      env: sessionEnvironment(config, {
        ...variablesIn(run.project, dir),
        PATH: [folder, config.env.PATH ?? process.env.PATH].join(delimiter),
        ...(toolsOf === "build" && redactingShell(folder, { ...process.env, ...config.env })),
        [TASK_LIST_VARIABLE]: `loop-${session}`,
        LOOP_ESCALATION: request.onEscalate && join(dir, ESCALATION_FILE),
        LOOP_LISTENER: `${hooks.url}#${hooks.token}`,
      }),
    });
    run.emit({ type: "session.started", session, phase, cwd: dir, resumes: resume?.conversation.id });
    const streamJournal = journalStream(run, request, hooks);
    const clearTasks = phase === "build" ? seedTaskList(launch.env, "Carry out the plan") : undefined;
    const paused: { halt?: Halt } = {};
    const {
      end: reportedEnd,
      costUsd,
      estimated,
      prices,
    } = await runClaude({
      ...launch,
      prompt: (resume ?? request).prompt,
      earlierUsd: earlier.costUsd,
      sessionTimeoutMs: config.limits.sessionTimeout,
      idleTimeoutMs: config.limits.idleTimeout,
      signal: run.signal,
      isWaitingForHook: hooks.isBusy,
      prices: journal.state().prices,
      mustStop: () => paused.halt !== undefined,
      endEarly: watch.earlyEnd,
      onEvent(event) {
        streamJournal.record(event);
        watch.record(event);
        if (event.rate_limit_info) paused.halt ??= applySubscriptionLimits(run, event.rate_limit_info);
      },
      onEstimate(soFar) {
        // Journalled as it grows, so that a crash cannot make spending vanish.
        if (soFar - (run.spend.get(session) ?? 0) < 0.005) return;
        run.spend.set(session, soFar);
        run.emit({ type: "session.spent", session, costUsd: soFar });
        // Each concurrent session is given the whole remaining budget, so their total is enforced here.
        const { leftUsd, halt } = tightestBudget(run);
        if (leftUsd <= 0 && Object.keys(journal.state().open).length > 1) run.abort(halt);
      },
    }).finally(clearTasks);
    await streamJournal.done();
    run.spend.set(session, costUsd);
    const end = withFinalAnswer(reportedEnd, request, tools?.answer());
    const conversation = { id: earlier.id, costUsd: earlier.costUsd + costUsd };
    if (end.kind === "answered") end.answer = await redactAll(end.answer);
    // Once the run is stopping, hooks let everything pass, so the agent may have stopped before it was done.
    const finished = end.kind === "answered" && hooks.promptRefusal() === undefined && !run.signal.aborted;
    run.emit({
      type: "session.ended",
      session,
      costUsd,
      estimated,
      prices,
      finished,
      answer: end.kind === "answered" ? end.answer : undefined,
      ...(end.kind === "answered" &&
        phase === "build" && {
          closing: await redact(end.closing.slice(-MAX_CLOSING_CHARS)),
          conversation,
        }),
      transcript: hooks.transcript(),
      ms: Date.now() - started,
    });
    if (end.kind === "cancelled") throw paused.halt ?? new Halt("paused");
    return { ...end, conversation };
  });
}

/**
 * An answer that a tool has taken counts however the session went on. And when the final turn crosses the budget,
 * Claude Code reports only the budget, so that turn's answer is recovered.
 */
function withFinalAnswer(end: SessionEnd, { phase }: SessionRequest, taken: unknown): SessionEnd {
  if (taken !== undefined) return { kind: "answered", answer: taken, closing: "" };
  const { answer, closing, calls = [] } = (end.kind === "budget" ? end.lastTurn : undefined) ?? {};
  const isFinal = phase === "build" ? closesBuild(calls, closing) : answer !== undefined;
  return isFinal ? { kind: "answered", answer, closing: closing ?? "", beforeStop: true } : end;
}

/** A builder closes with a message alone, or with its report. Any other call beside that is work which was not done. */
function closesBuild(calls: string[], closing: string | undefined): boolean {
  if (calls.length === 0) return closing !== undefined;
  return calls.includes(REPORT_TOOL) && calls.every((tool) => tool === REPORT_TOOL || tool === "TaskUpdate");
}
