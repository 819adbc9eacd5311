import { lstatSync } from "node:fs";
import { basename, dirname } from "node:path";
import { UNKNOWN } from "../../lib/process/shell-commands.ts";

/** Tells what one session has made in the temporary folder from what others keep there. */
export interface TemporaryFiles {
  /** Records each tool call before it runs, with the paths in the temporary folder that it names. */
  record: (command: string, paths: string[]) => void;
  owns: (path: string) => boolean;
}

/** File times come from a coarser clock than `Date.now()`. */
const CLOCK_SLACK_MS = 20;
const RANDOM_CHARS = 10;

/** A path is the session's if it did not exist when the session named it, or if one of its `mktemp` commands made it. */
export function trackTemporaryFiles(): TemporaryFiles {
  const newPaths = new Set<string>();
  const mktempCalls: { command: string; from: number; to?: number }[] = [];
  const wasMadeByMktemp = (path: string): boolean => {
    const stats = statIfExists(path);
    if (!stats || stats.uid !== process.getuid?.()) return false;
    const stem = basename(path).slice(0, Math.max(3, basename(path).length - RANDOM_CHARS));
    return mktempCalls.some(
      ({ command, from, to = Infinity }) =>
        stats.birthtimeMs >= from && stats.birthtimeMs <= to && (stem === "tmp." || command.includes(stem)),
    );
  };
  const owns = (path: string): boolean =>
    dirname(path) !== path && (newPaths.has(path) || wasMadeByMktemp(path) || owns(dirname(path)));
  return {
    owns,
    record(command, paths) {
      const last = mktempCalls.at(-1);
      if (last) last.to ??= Date.now() + 1;
      if (/\bmkd?temp/.test(command)) mktempCalls.push({ command, from: Date.now() - CLOCK_SLACK_MS });
      for (const path of paths) {
        for (let part = path; dirname(part) !== part && !statIfExists(part); part = dirname(part)) {
          if (isDefinite(path)) newPaths.add(part);
        }
      }
    },
  };
}

/** No wildcard, and nothing unknown but the end of a name, as in `build-$$`. */
function isDefinite(path: string): boolean {
  return !/[*?[]/.test(path) && !path.includes(`/${UNKNOWN}`);
}

function statIfExists(path: string): { uid: number; birthtimeMs: number } | undefined {
  try {
    return lstatSync(path);
  } catch {
    return undefined;
  }
}
