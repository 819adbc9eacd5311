import type { RateLimit } from "../../adapters/claude/stream.ts";
import type { QuotaWindow } from "../../model/journal/events.ts";
import { percent } from "../../lib/text/text.ts";
import { Halt, type SessionContext } from "./context.ts";
import { pauseFor, resetTime } from "./back-off.ts";

const WINDOWS = { five_hour: "5-hour", seven_day: "7-day" } as const;

/** Journals the subscription's usage. If that exceeds the configured limits, pauses the loop and returns the halt. */
export function applySubscriptionLimits(run: SessionContext, info: RateLimit): Halt | undefined {
  const { journal, config } = run.project;
  const { quota = Infinity, extraUsage } = config.limits;
  const windows = Object.entries(WINDOWS).flatMap(([key, name]): QuotaWindow[] => {
    const { utilization: share, resetsAt } = info.unifiedWindows?.[key] ?? {};
    return share === undefined ? [] : [{ name, share, resetsAt: resetTime(key, resetsAt) }];
  });
  const usesExtra = info.isUsingOverage === true;
  const fingerprint = (shares: QuotaWindow[] = [], extra = false): string =>
    [extra, ...shares.map(({ share }) => percent(share))].join();
  const last = journal.state().quota;
  const isCurrent = last?.windows.every(({ resetsAt }) => resetsAt > Date.now()) ?? true;
  if (!isCurrent || fingerprint(last?.windows, last?.extraUsage) !== fingerprint(windows, usesExtra))
    run.emit({ type: "quota", windows, extraUsage: usesExtra });

  if (usesExtra && !extraUsage) {
    const reason =
      "the subscription is used up, and limits.extraUsage does not allow paid extra usage; if you change that, run `loop resume`";
    return pauseFor(run, "limit", reason, resetTime(info.rateLimitType, info.resetsAt));
  }
  const [full] = windows.filter(({ share }) => share >= quota).sort((a, b) => b.resetsAt - a.resetsAt);
  if (!full) return undefined;
  const reason = `${percent(full.share)} of the subscription's ${full.name} window is used (limits.quota is ${quota}); if you raise that, run \`loop resume\``;
  return pauseFor(run, "limit", reason, full.resetsAt);
}
