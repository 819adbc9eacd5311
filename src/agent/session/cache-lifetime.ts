import type { Config } from "../../model/config/schema.ts";
import type { RunState } from "../../model/journal/run-state.ts";
import { HOUR_MS, MINUTE_MS } from "../../lib/text/time.ts";

/** The usual cache lasts five minutes from a request, and the reply to that request takes some of them. */
const USUAL_CACHE_MS = 4.5 * MINUTE_MS;

/**
 * Should a task's conversation be cached for an hour? That raises the price of new input from 1.25 to 2, and each
 * expiry costs 1.15 on the whole conversation, so it pays if the conversation will wait too long even once.
 * It waits for the gates, and with `concurrency` a plan waits for another task's build to end.
 */
export function needsLongCache(
  { gates, concurrency }: Pick<Config, "gates" | "concurrency">,
  { gateMs, buildMs }: Pick<RunState, "gateMs" | "buildMs">,
): boolean {
  const forGates = gates.reduce((sum, { name }) => sum + (Object.hasOwn(gateMs, name) ? (gateMs[name] ?? 0) : 0), 0);
  const waits = concurrency > 1 ? [forGates, buildMs ?? 0] : [forGates];
  return waits.some((ms) => ms > USUAL_CACHE_MS && ms < HOUR_MS);
}
