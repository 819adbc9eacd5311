export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS };

/** Reads "500ms", "90s", "45m" or "1h30m". */
export function parseDuration(text: string): number | undefined {
  if (!/^(\d+(\.\d+)? ?(ms|s|m|h|d) ?)+$/.test(text)) return undefined;
  return [...text.matchAll(/([\d.]+) ?(ms|s|m|h|d)/g)].reduce(
    (sum, [, amount, unit = ""]) => sum + Number(amount) * (UNIT_MS[unit] ?? 0),
    0,
  );
}

export function formatDuration(ms: number): string {
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)}s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 3600) return `${Math.floor(seconds / 60)}m ${seconds % 60}s`;
  if (ms < 2 * DAY_MS) return `${Math.floor(seconds / 3600)}h ${Math.floor((seconds % 3600) / 60)}m`;
  return `${Math.floor(ms / DAY_MS)}d`;
}

/** False too for a time that is yet to come, which a wrong clock has written. */
export function isWithin24Hours(at = 0, now = Date.now()): boolean {
  return at > now - DAY_MS && at <= now;
}

/** Making one takes a hundred times as long as using it. */
const formats = new Map<string, Intl.DateTimeFormat>();

/** "2026-11-02 14:05:00" on the wall clock of the zone, or of this machine. */
export function wallClock(at: number, timeZone?: string): string {
  // The first use of Intl costs tens of milliseconds, so the machine's own zone goes without.
  if (!timeZone)
    return new Date(at - new Date(at).getTimezoneOffset() * MINUTE_MS).toISOString().slice(0, 19).replace("T", " ");
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" });
  formats.set(timeZone, format);
  return format.format(at);
}

export function today(timeZone?: string): string {
  return wallClock(Date.now(), timeZone).slice(0, 10);
}

/** Gives `work` a signal that aborts at the deadline, and rejects then even if `work` ignores it. */
export async function withDeadline<T>(ms: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      const error = new Error(`no answer within ${formatDuration(ms)}`);
      reject(error);
      controller.abort(error);
    }, ms);
  });
  try {
    return await Promise.race([work(controller.signal), late]);
  } finally {
    clearTimeout(timer);
  }
}
