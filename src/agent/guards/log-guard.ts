import { join } from "node:path";
import { LOG_FILE } from "../../model/config/paths.ts";
import type { Project } from "../../project/project.ts";
import { lostSince } from "../../interventions/store/lint.ts";
import { decode } from "../../lib/text/encoding.ts";
import { readIfExists, realPath, within } from "../../lib/files/files.ts";
import { conflictMarkerAt } from "../../lib/text/markdown-lines.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";
import { toolEffects } from "./tool-effects.ts";

interface Edit {
  old_string?: string;
  new_string?: string;
  replace_all?: boolean;
}

/** In a person's session the log may grow, and nothing else. Says why a tool call is refused. */
export function guardLog(event: HookEvent, { root, config }: Project): string | undefined {
  const path = realPath(join(root, LOG_FILE));
  const changesLog = toolEffects(event, event.cwd ?? root, process.env).some(
    (effect) =>
      ((effect.kind === "write" || effect.kind === "remove") && realPath(effect.path) === path) ||
      (effect.kind === "wipe" && within(realPath(effect.path), path) !== undefined),
  );
  const before = changesLog ? readIfExists(path) : undefined;
  const text = before && decode(before).text;
  // Someone has to be able to resolve a merge conflict.
  if (!before || !text || conflictMarkerAt(text.split("\n")) >= 0) return undefined;

  const input = event.tool_input ?? {};
  const edits = (Array.isArray(input.edits) ? input.edits : [input]) as Edit[];
  const applyEdit = (
    soFar: string,
    { old_string: old = "", new_string: added = "", replace_all: all }: Edit,
  ): string => (all ? soFar.replaceAll(old, () => added) : soFar.replace(old, () => added));
  const after = event.tool_name === "Bash" ? "" : (input.content ?? edits.reduce(applyEdit, text));
  if (lostSince(before, Buffer.from(after), LOG_FILE, config.labels).length === 0) return undefined;
  return `${LOG_FILE} is append-only. Add a section at its end, or use \`loop intervene\`, \`loop amend\` or \`loop resolve\`.`;
}
