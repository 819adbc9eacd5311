import { SETTINGS_FILE } from "../../model/config/paths.ts";
import { INTERACTIVE_EVENTS, interactiveHook } from "../../agent/hooks/settings.ts";
import { decode } from "../../lib/text/encoding.ts";
import { messageOf, UserError } from "../../lib/text/errors.ts";
import { addToList } from "./json-edit.ts";
import type { Style } from "./style.ts";

/** The settings with loop's hook added to each event that lacks it; undefined when none does. */
export function withLoopHooks(existing: Buffer | undefined, style: Style): string | undefined {
  const written = existing ? decode(existing).text : "";
  const before = written.trim() === "" ? `{}${style.eol}` : written;
  const { hooks = {} } = parseSettings(before);
  const missing = INTERACTIVE_EVENTS.filter((event) => !/\bloop hook\b/.test(JSON.stringify(hooks[event] ?? [])));
  if (missing.length === 0) return undefined;
  const text = existing?.includes("\r\n") ? before.replace(/\r?\n/g, "\r\n") : before;
  return missing.reduce((edited, event) => addToList(edited, ["hooks", event], interactiveHook(event), style), text);
}

function parseSettings(text: string): { hooks?: Record<string, object[] | undefined> } {
  const isRecord = (value: unknown): value is Record<string, unknown> =>
    typeof value === "object" && value !== null && !Array.isArray(value);
  try {
    const settings: unknown = JSON.parse(text);
    if (!isRecord(settings)) throw new Error("it is not an object");
    const { hooks = {} } = settings;
    if (!isRecord(hooks) || !Object.values(hooks).every(Array.isArray))
      throw new Error('"hooks" must map each event to a list');
    return settings;
  } catch (error) {
    throw new UserError(
      `${SETTINGS_FILE} cannot be read: ${messageOf(error)}.`,
      "Correct it and run `loop init` again. Nothing was written.",
    );
  }
}
