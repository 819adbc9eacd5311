import type { Environment } from "../../lib/process/environment.ts";
import { supervise } from "../../lib/process/supervise.ts";
import { formatDuration } from "../../lib/text/time.ts";
import { classifySessionEnd, REFUSALS, type SessionObservations, type SessionEnd } from "./session-end.ts";
import { costMeter, pricesIn, type Prices } from "./cost.ts";
import { blocksOf, eventReader, type StreamEvent } from "./stream.ts";

export interface ClaudeOptions {
  command: string;
  args: string[];
  cwd: string;
  env: Environment;
  prompt: string;
  /** What a resumed session had cost before. Claude Code counts it in its total. */
  earlierUsd?: number;
  prices?: Prices;
  sessionTimeoutMs: number;
  idleTimeoutMs: number;
  signal: AbortSignal;
  /** True while the harness keeps the session waiting, as for a gate. Both clocks stand still then. */
  isWaitingOnUs: () => boolean;
  /** Once true, the session ends with the turn that is under way. If that is its last, its answer counts. */
  mustStop?: () => boolean;
  onEvent: (event: StreamEvent) => void;
  onEstimate: (costUsd: number) => void;
}

export interface ClaudeReport {
  end: SessionEnd;
  costUsd: number;
  /** The session gave no result, so its cost is worked out from tokens. */
  estimated: boolean;
  prices: Prices;
}

/** How long Claude Code gets to exit after its result. */
const GRACE_MS = 3000;
const TICK_MS = 100;

const HEADLESS = [
  "-p",
  "--verbose",
  "--output-format",
  "stream-json",
  "--input-format",
  "stream-json",
  "--include-partial-messages",
];

/** Runs Claude Code headless on one prompt, and ends it and its children whatever happens. */
export async function runClaude(options: ClaudeOptions): Promise<ClaudeReport> {
  const seen: SessionObservations = { started: false, stderr: "" };
  const meter = costMeter(options.prices);
  const toolsRunning = new Set<string>();
  const streaming = new Map<string, string>();
  const stopper = new AbortController();
  const clock = { total: 0, idle: 0, sinceResult: 0 };
  const isCalledOff = lastTurnWatch(options.mustStop);

  const read = eventReader((event) => {
    clock.idle = 0;
    observe(seen, event);
    for (const { type, id = "", tool_use_id: answered = "" } of blocksOf(event)) {
      if (type === "tool_use") toolsRunning.add(id);
      if (type === "tool_result") toolsRunning.delete(answered);
    }
    const message = event.event?.message ?? event.message;
    const agent = event.parent_tool_use_id ?? "";
    if (message?.id) streaming.set(agent, message.id);
    const usage = message?.usage ?? event.event?.usage;
    if (usage) {
      meter.note(streaming.get(agent) ?? "", message?.model, usage);
      options.onEstimate(meter.estimateUsd());
    }
    options.onEvent(event);
    if (isCalledOff(event)) {
      seen.calledOff = true;
      stopper.abort();
    }
    // Claude Code would retry a bad login for minutes. The first retry may be a token being refreshed.
    if (event.subtype === "api_retry" && REFUSALS[event.error ?? ""] && (event.attempt ?? 0) > 1) stopper.abort();
  });

  // Ticks are counted, not read from the clock, so a laptop's sleep times nothing out.
  const watchdog = setInterval(() => {
    if (options.signal.aborted) stopper.abort();
    if (options.isWaitingOnUs()) clock.idle = 0;
    else if (seen.result) clock.sinceResult += TICK_MS;
    else Object.assign(clock, { total: clock.total + TICK_MS, idle: toolsRunning.size > 0 ? 0 : clock.idle + TICK_MS });
    if (clock.total > options.sessionTimeoutMs)
      seen.timeout ??= `the session timed out after ${formatDuration(options.sessionTimeoutMs)}`;
    if (clock.idle > options.idleTimeoutMs)
      seen.timeout ??= `the session timed out, idle for ${formatDuration(options.idleTimeoutMs)}`;
    if (seen.timeout !== undefined || clock.sinceResult > GRACE_MS) stopper.abort();
  }, TICK_MS);

  try {
    // `client_composed` keeps "@file" and a leading "/" as text; stdin has no size limit, as an argument has.
    const message = { type: "user", client_composed: true, message: { role: "user", content: options.prompt } };
    seen.exitCode = await supervise(options.command, [...HEADLESS, ...options.args], {
      cwd: options.cwd,
      env: options.env,
      input: `${JSON.stringify(message)}\n`,
      diesWithUs: true,
      signal: stopper.signal,
      onOutput(text, stream) {
        if (stream === "stdout") read(text);
        else seen.stderr = (seen.stderr + text).slice(-2000);
      },
    });
  } finally {
    clearInterval(watchdog);
  }
  const [total, earlierUsd = 0] = [seen.result?.total_cost_usd, options.earlierUsd];
  const reported = total !== undefined && total >= earlierUsd ? total - earlierUsd : total;
  const [costUsd, prices] = [reported ?? meter.estimateUsd(), pricesIn(seen.result?.modelUsage)];
  return { end: classifySessionEnd(seen), costUsd, estimated: reported === undefined, prices };
}

/** Tells when a session that must stop is about to go on. The news may come before a turn's content or after it. */
function lastTurnWatch(mustStop: () => boolean = () => false): (event: StreamEvent) => boolean {
  let [callsTool, turnIsOver] = [false, false];
  return (event) => {
    const another = event.event?.type === "message_start" && turnIsOver;
    if (event.event?.type === "message_start") [callsTool, turnIsOver] = [false, false];
    if (event.event?.type === "message_stop") turnIsOver = true;
    callsTool ||= blocksOf(event).some(({ type, name }) => type === "tool_use" && name !== "StructuredOutput");
    return mustStop() && (callsTool || another);
  };
}

function observe(seen: SessionObservations, event: StreamEvent): void {
  if (event.subtype === "init") seen.started = true;
  if (event.type === "result") seen.result = event;
  if (event.type === "assistant" || event.subtype === "api_retry") seen.apiError = event.error;
  for (const { type, name, input, text } of event.type === "assistant" && !event.parent_tool_use_id
    ? blocksOf(event)
    : []) {
    if (type === "tool_use") seen.last = name === "StructuredOutput" ? { answer: input } : undefined;
    if (type === "text" && !event.error) seen.last = { ...seen.last, closing: text };
  }
  if (event.event?.type === "message_start") seen.apiError = undefined;
  if (event.rate_limit_info?.status === "rejected") seen.rejection = event.rate_limit_info;
}
