import { posix } from "node:path";
import { changedGateScripts, changesBehindGaps } from "../../src/verify/integrity/changed-scripts.ts";
import { followCommands } from "../../src/verify/integrity/gate-scripts.ts";
import { changedRunnerConfig } from "../../src/verify/integrity/runner-config.ts";

const textOf = (content) => (typeof content === "object" ? JSON.stringify(content) : content);

export function filesInMemory(files) {
  const paths = Object.keys(files);
  const view = {
    read: (path) => textOf(files[path]) ?? "",
    foldersWith: (name) => paths.filter((path) => path.endsWith(`/${name}`)).map((path) => posix.dirname(path)),
  };
  return { paths: async () => paths, ask: async (question) => question(view) };
}

/** The findings about a gate's scripts and settings. An edit is a new content, `[old, new]` within it, or null. */
export async function judgeGates(gate, files, edits) {
  const changes = Object.entries(edits).map(([path, edit]) => {
    const before = textOf(files[path]);
    const after = Array.isArray(edit) ? before.replace(...edit) : textOf(edit ?? undefined);
    if (before === after) throw new Error(`The edit of ${path} changes nothing.`);
    return { path, before, after };
  });
  const base = filesInMemory(files);
  const scripts = await followCommands(base, [gate]);
  const found = [
    ...(await changedGateScripts(scripts, changes, base)),
    ...(await changedRunnerConfig(changes, scripts, base)),
  ];
  return found.length > 0 ? found : changesBehindGaps(scripts, changes);
}
