import { join } from "node:path";
import { BACKLOG_FILE, CONFIG_FILE, LOG_FILE, SETTINGS_FILE } from "../config/paths.ts";
import { askGit, git } from "../git/git.ts";
import { defaultBranch, type Repository } from "../git/repository.ts";
import { LOG_HEADER } from "../interventions/append.ts";
import { readIfExists, replaceFile } from "../system/files.ts";
import { cliPath, selfCommand } from "../system/self.ts";
import { shellQuote } from "../system/text.ts";
import { BACKLOG_HEADER } from "../tasks/backlog.ts";
import { detect, type Detected } from "./detect.ts";
import { withLoopHooks } from "./settings.ts";

export interface Initialised extends Detected {
  files: { path: string; status: "created" | "updated" | "kept" }[];
}

const ATTRIBUTE = `${LOG_FILE} merge=loop-log`;

/** Writes what is missing and overwrites nothing. */
export async function initialise({ root }: Repository): Promise<Initialised> {
  const committed = (await askGit(root, ["ls-tree", "--name-only", "HEAD"]))?.split("\n") ?? [];
  const detected = detect(root, committed);
  const branch = await defaultBranch(root, "origin");
  const unlessPresent = (content: string) => (existing?: Buffer) => (existing ? undefined : content);
  const edits: Record<string, (existing?: Buffer) => string | Buffer | undefined> = {
    [CONFIG_FILE]: unlessPresent(configText(branch, detected)),
    [BACKLOG_FILE]: unlessPresent(BACKLOG_HEADER),
    [LOG_FILE]: unlessPresent(LOG_HEADER),
    [SETTINGS_FILE]: withLoopHooks,
    ".gitattributes": (existing = Buffer.alloc(0)) =>
      existing.includes("merge=loop-log")
        ? undefined
        : Buffer.concat([existing, Buffer.from(`${/(^|\n)$/.test(existing.toString()) ? "" : "\n"}${ATTRIBUTE}\n`)]),
  };
  // Worked out before anything is written, so that a refusal leaves no half-done job.
  const planned = Object.entries(edits).map(([path, edit]) => {
    const existing = readIfExists(join(root, path));
    return { path, existing, content: edit(existing) };
  });
  for (const { path, content } of planned) if (content !== undefined) replaceFile(join(root, path), content);
  // If this installation goes away, git falls back to an ordinary conflict instead of dropping one side.
  const installed = `[ -x ${shellQuote(process.execPath)} ] && [ -f ${shellQuote(cliPath)} ]`;
  const driver = `if ${installed}; then ${selfCommand} merge-driver "$@"; else git merge-file "$2" "$1" "$3"; fi`;
  await git(root, ["config", "merge.loop-log.driver", `merge() { ${driver.replaceAll("%", "%%")}; }; merge %O %A %B`]);
  return {
    ...detected,
    files: planned.map(({ path, existing, content }) => ({
      path,
      status: content === undefined ? "kept" : existing ? "updated" : "created",
    })),
  };
}

function configText(branch: string, { setup, gates }: Detected): string {
  const key = (name: string): string => (/^\w+$/.test(name) ? name : JSON.stringify(name));
  const gateLines = Object.entries(gates).map(([name, command]) => `    ${key(name)}: ${JSON.stringify(command)},`);
  return `export default {
  // With a goal, loop proposes its own tasks once the backlog is empty.
  // goal: "Make checkout faster",
  branch: ${JSON.stringify(branch)},
  // Prepares a fresh clone. It runs again when a lockfile changes.
  ${setup ? `setup: ${JSON.stringify(setup)},` : '// setup: "npm ci",'}
  // Untracked files that the gates need.
  // copy: [".env.test"],
  // Nothing lands unless every gate exits 0.
  gates: {
${gateLines.join("\n") || '    // test: "npm test",'}
  },
  limits: { iterations: 5, attempts: 2, usdPerRun: 10, usdPerDay: 25 },
};
`;
}
