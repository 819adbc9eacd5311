import type { Environment } from "../../lib/process/environment.ts";
import { supervise } from "../../lib/process/supervise.ts";
import { formatDuration } from "../../lib/text/time.ts";
import { PLAN_TOOL, SCHEMA_TOOL } from "./answer-tools.ts";
import { classifySessionEnd, REFUSALS, type SessionObservations, type SessionEnd } from "./session-end.ts";
import { costMeter, pricesIn, type Prices } from "./cost.ts";
import { blocksOf, eventReader, HEADLESS, type StreamEvent } from "./stream.ts";

export interface Launch {
  command: string;
  args: string[];
  cwd: string;
  env: Environment;
}

interface ClaudeOptions extends Launch {
  prompt: string;
  /** What a resumed session had cost before. Claude Code counts it in its total. */
  earlierUsd?: number;
  prices?: Prices;
  sessionTimeoutMs: number;
  idleTimeoutMs: number;
  signal: AbortSignal;
  /** True while the harness keeps the session waiting, as for a gate. Both clocks stand still then. */
  isWaitingForHook: () => boolean;
  /** Once true, the session ends with the turn that is under way. If that is its last, its answer counts. */
  mustStop?: () => boolean;
  onEvent: (event: StreamEvent) => void;
  /** Once this gives an end, the session is stopped at once and has that end. */
  endEarly?: () => SessionEnd | undefined;
  onEstimate: (costUsd: number) => void;
}

interface ClaudeReport {
  end: SessionEnd;
  costUsd: number;
  /** The session gave no result, so its cost is worked out from tokens. */
  estimated: boolean;
  prices: Prices;
}

/** How long Claude Code gets to exit after its result. */
const GRACE_MS = 3000;
const WATCHDOG_INTERVAL_MS = 100;

/** Runs Claude Code headless on one prompt, and ends it and its children whatever happens. */
export async function runClaude(options: ClaudeOptions): Promise<ClaudeReport> {
  const seen: SessionObservations = { started: false, stderr: "" };
  const meter = costMeter(options.prices);
  const toolsRunning = new Set<string>();
  const messageIdByAgent = new Map<string, string>();
  const stopper = new AbortController();
  const clock = { total: 0, idle: 0, sinceResult: 0 };
  const shouldCancel = cancellationCheck(options.mustStop);
  let earlyEnd: SessionEnd | undefined;

  const read = eventReader((event) => {
    clock.idle = 0;
    observe(seen, event);
    for (const { type, id = "", tool_use_id: answered = "" } of blocksOf(event)) {
      if (type === "tool_use") toolsRunning.add(id);
      if (type === "tool_result") toolsRunning.delete(answered);
    }
    const message = event.event?.message ?? event.message;
    const agent = event.parent_tool_use_id ?? "";
    if (message?.id) messageIdByAgent.set(agent, message.id);
    const usage = message?.usage ?? event.event?.usage;
    if (usage) {
      meter.record(messageIdByAgent.get(agent) ?? "", message?.model, usage);
      options.onEstimate(meter.estimateUsd());
    }
    options.onEvent(event);
    earlyEnd ??= options.endEarly?.();
    if (earlyEnd) stopper.abort();
    if (shouldCancel(event)) {
      seen.cancelled = true;
      stopper.abort();
    }
    // Claude Code would retry a bad login for minutes. The first retry may be a token being refreshed.
    if (event.subtype === "api_retry" && REFUSALS[event.error ?? ""] && (event.attempt ?? 0) > 1) stopper.abort();
  });

  // Time is counted in intervals, not read from the clock, so a laptop's sleep causes no timeout.
  const watchdog = setInterval(() => {
    if (options.signal.aborted) stopper.abort();
    if (options.isWaitingForHook()) clock.idle = 0;
    else if (seen.result) clock.sinceResult += WATCHDOG_INTERVAL_MS;
    else {
      clock.total += WATCHDOG_INTERVAL_MS;
      clock.idle = toolsRunning.size > 0 ? 0 : clock.idle + WATCHDOG_INTERVAL_MS;
    }
    if (clock.total > options.sessionTimeoutMs)
      seen.timeout ??= { of: "session", after: formatDuration(options.sessionTimeoutMs) };
    if (clock.idle > options.idleTimeoutMs)
      seen.timeout ??= { of: "silence", after: formatDuration(options.idleTimeoutMs) };
    if (seen.timeout !== undefined || clock.sinceResult > GRACE_MS) stopper.abort();
  }, WATCHDOG_INTERVAL_MS);

  try {
    // `client_composed` keeps "@file" and a leading "/" as text; stdin has no size limit, as an argument has.
    const message = { type: "user", client_composed: true, message: { role: "user", content: options.prompt } };
    seen.exitCode = await supervise(options.command, [...HEADLESS, "--include-partial-messages", ...options.args], {
      cwd: options.cwd,
      env: options.env,
      input: `${JSON.stringify(message)}\n`,
      diesWithParent: true,
      signal: stopper.signal,
      onOutput(text, stream) {
        if (stream === "stdout") read(text);
        else seen.stderr = (seen.stderr + text).slice(-2000);
      },
    });
  } finally {
    clearInterval(watchdog);
  }
  const total = seen.result?.total_cost_usd;
  const { earlierUsd = 0 } = options;
  const reported = total !== undefined && total >= earlierUsd ? total - earlierUsd : total;
  const costUsd = reported ?? meter.estimateUsd();
  const prices = pricesIn(seen.result?.modelUsage);
  return { end: earlyEnd ?? classifySessionEnd(seen), costUsd, estimated: reported === undefined, prices };
}

/** Detects that a session which must stop is going on. `mustStop` may turn true before or after a turn's content. */
function cancellationCheck(mustStop: () => boolean = () => false): (event: StreamEvent) => boolean {
  let callsTool = false;
  let turnIsOver = false;
  return (event) => {
    const startsAnotherTurn = event.event?.type === "message_start" && turnIsOver;
    if (event.event?.type === "message_start") {
      callsTool = false;
      turnIsOver = false;
    }
    if (event.event?.type === "message_stop") turnIsOver = true;
    callsTool ||= blocksOf(event).some(({ type, name }) => type === "tool_use" && !givesAnswer(name));
    return mustStop() && (callsTool || startsAnotherTurn);
  };
}

function givesAnswer(tool: string | undefined): boolean {
  return tool === SCHEMA_TOOL || tool === PLAN_TOOL;
}

function observe(seen: SessionObservations, event: StreamEvent): void {
  if (event.subtype === "init") seen.started = true;
  if (event.type === "result") seen.result = event;
  if (event.type === "assistant" || event.subtype === "api_retry") seen.apiError = event.error;
  if (event.event?.type === "message_start" && !event.parent_tool_use_id) seen.lastTurn = undefined;
  const isFromMainAgent = event.type === "assistant" && !event.parent_tool_use_id;
  for (const { type, name = "", input, text } of isFromMainAgent ? blocksOf(event) : []) {
    const calls = [...(seen.lastTurn?.calls ?? []), name];
    if (type === "tool_use") seen.lastTurn = { calls, ...(givesAnswer(name) && { answer: input }) };
    if (type === "text" && !event.error) seen.lastTurn = { ...seen.lastTurn, closing: text };
  }
  if (event.event?.type === "message_start") seen.apiError = undefined;
  if (event.type === "assistant" && !event.error) seen.hasReplied = true;
  if (event.rate_limit_info?.status === "rejected") seen.rejection = event.rate_limit_info;
}
