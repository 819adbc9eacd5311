/** The files that people own, relative to the repository's root. */
export const CONFIG_FILE = "loop.config.ts";
export const LOG_FILE = "docs/human-intervention.md";
export const BACKLOG_FILE = "docs/backlog.md";
export const LESSONS_FILE = "docs/loop-lessons.md";
export const SETTINGS_FILE = ".claude/settings.json";
