import type { RateLimit } from "../../adapters/claude/stream.ts";
import type { QuotaWindow } from "../../model/journal/events.ts";
import { percent } from "../../lib/text/text.ts";
import { Halt, type SessionContext } from "./context.ts";
import { pauseFor, resetOf } from "./limits.ts";

const WINDOWS = { five_hour: "5-hour", seven_day: "7-day" } as const;

/** Journals how the subscription stands, and pauses the loop if the owner's limits say so. Gives the halt for that. */
export function applySubscriptionLimits(run: SessionContext, info: RateLimit): Halt | undefined {
  const { journal, config } = run.project;
  const { quota = Infinity, extraUsage } = config.limits;
  const windows = Object.entries(WINDOWS).flatMap(([key, name]): QuotaWindow[] => {
    const { utilization: share, resetsAt } = info.unifiedWindows?.[key] ?? {};
    return share === undefined ? [] : [{ name, share, resetsAt: resetOf(key, resetsAt) }];
  });
  const paying = info.isUsingOverage === true;
  const gist = (shares: QuotaWindow[] = [], extra = false): string =>
    [extra, ...shares.map(({ share }) => percent(share))].join();
  const last = journal.state().quota;
  const stillHolds = last?.windows.every(({ resetsAt }) => resetsAt > Date.now()) ?? true;
  if (!stillHolds || gist(last?.windows, last?.extraUsage) !== gist(windows, paying))
    run.emit({ type: "quota", windows, extraUsage: paying });

  if (paying && !extraUsage) {
    const reason =
      "the subscription is used up, and limits.extraUsage does not allow paid extra usage; if you change that, run `loop resume`";
    return pauseFor(run, "limit", reason, resetOf(info.rateLimitType, info.resetsAt));
  }
  const [full] = windows.filter(({ share }) => share >= quota).sort((a, b) => b.resetsAt - a.resetsAt);
  if (!full) return undefined;
  const reason = `${percent(full.share)} of the subscription's ${full.name} window is used (limits.quota is ${quota}); if you raise that, run \`loop resume\``;
  return pauseFor(run, "limit", reason, full.resetsAt);
}
