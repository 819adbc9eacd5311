import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { sessionEnvironment } from "../../adapters/claude/arguments.ts";
import { inheritedSettings } from "../../adapters/claude/inherited-settings.ts";
import { REFUSALS } from "../../adapters/claude/session-end.ts";
import { requireSupportedVersion, requireSandbox } from "../../adapters/claude/requirements.ts";
import { MCP_FILE, settingsFolders, readUserSettings } from "../../adapters/claude/user-settings.ts";
import { setAsideClones } from "../../adapters/clones/store-work.ts";
import { gitVersion } from "../../adapters/git/config.ts";
import { trackedAmong } from "../../adapters/git/index-file.ts";
import { parseJson } from "../../verify/integrity/runner-config.ts";
import { describeProblem } from "../../interventions/parse/entry.ts";
import type { Project } from "../../project/project.ts";
import { hookifyFiles } from "../../agent/rules/hookify-files.ts";
import { requireRules } from "../../agent/rules/rules.ts";
import { explainBacklog } from "../../tasks/sources/explain-backlog.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import { messageOf, UserError } from "../../lib/text/errors.ts";
import { count } from "../../lib/text/text.ts";
import { printHanging } from "../report/print.ts";
import { settingsFaults, settingsFiles } from "./hook-settings.ts";
import { describeMergeDrivers } from "./merge-drivers.ts";

/** A name, and a function that describes what it found, or throws on a fault. */
export type Diagnostic = [name: string, run: () => string | Promise<string>];

export interface DiagnosticResult {
  name: string;
  ok: boolean;
  detail: string;
}

export async function runDiagnostic([name, run]: Diagnostic): Promise<DiagnosticResult> {
  try {
    return { name, ok: true, detail: await run() };
  } catch (error) {
    return { name, ok: false, detail: messageOf(error) };
  }
}

export function printDiagnostic({ name, ok, detail }: DiagnosticResult): void {
  for (const [at, line] of detail.split("\n").entries())
    printHanging((at === 0 ? `${ok ? "✓" : "✗"} ${name} ` : "").padEnd(12), line, [ok ? "good" : "bad", "plain"]);
}

function requireVersion(what: string, text: string, wanted: string): string {
  const version = /\d+\.\d+(\.\d+)?/.exec(text)?.[0] ?? "0";
  if (version.localeCompare(wanted, "en", { numeric: true }) >= 0) return version;
  throw new UserError(`${what} ${version} is too old.`, `Install ${wanted} or later.`);
}

export const TOOLS: Diagnostic[] = [
  ["node", () => requireVersion("Node", process.version, "20.19")],
  ["git", async () => requireVersion("git", await gitVersion(), "2.31")],
];

export function claudeDiagnostics({ root, config }: Project, claude: string): Diagnostic[] {
  const runClaude = async (...args: string[]): Promise<string> =>
    (
      await execa(claude, args, {
        cwd: root,
        env: sessionEnvironment(config, {}),
        extendEnv: false,
        stdin: "ignore",
        reject: false,
        timeout: 30_000,
      })
    ).stdout;
  return [
    [
      "claude",
      async () => `${(await requireSupportedVersion(config, claude, root)) ?? "an unknown version"} at ${claude}`,
    ],
    ...(config.sandbox ? [["sandbox", () => requireSandbox(config).then(() => "it starts")] satisfies Diagnostic] : []),
    [
      "login",
      async () => {
        const { loggedIn, authMethod } = parseJson(await runClaude("auth", "status", "--json"));
        if (loggedIn !== true) throw new Error(REFUSALS.authentication_failed?.join("\n"));
        return `${authMethod === "api_key" ? "an API key" : `your login (${String(authMethod)})`} would pay; not tried, since that costs money`;
      },
    ],
  ];
}

export function fileDiagnostics(project: Project, claude?: string): Diagnostic[] {
  const throwIfFaults = (faults: string[], successText: string): string => {
    if (faults.length > 0) throw new Error(faults.join("\n"));
    return successText;
  };
  const clones = setAsideClones(project);
  const heading = `${count(clones.length, "clone")} set aside with work that could not be committed. Take what you need, then delete:`;
  return [
    ...(clones.length > 0 ? [["clones", () => [heading, ...clones].join("\n")] satisfies Diagnostic] : []),
    [
      "log",
      async () => {
        const { log, backlog } = await readSnapshot(project);
        const open = count(backlog.filter(({ done }) => !done).length, "open task");
        return throwIfFaults(
          [...log.problems, ...explainBacklog(project, backlog).problems].map(describeProblem),
          `${count(log.entries.length, "entry", "entries")}; ${open} in the backlog`,
        );
      },
    ],
    ["merging", () => describeMergeDrivers(project)],
    [
      "rules",
      () =>
        throwIfFaults(
          requireRules(project.root),
          `${count(hookifyFiles(project.root).length, "hookify file")}, all readable`,
        ),
    ],
    [
      "settings",
      async () => {
        const files = settingsFiles(project.root);
        const faults = files.flatMap((path) => settingsFaults(path, project.root).map((fault) => `${path}: ${fault}`));
        return throwIfFaults(
          [...faults, ...(await uncarriedSettings(project, claude))],
          `no ignored hooks in ${count(files.length, "file")}`,
        );
      },
    ],
  ];
}

/**
 * Faults in the user's settings that would stop every session at its start, or keep a key from it. Claude Code reads
 * committed files itself, so they are empty in the temporary folder that stands in for a clone.
 */
async function uncarriedSettings({ root, config }: Project, claude?: string): Promise<string[]> {
  const env = sessionEnvironment(config, {});
  const committed = await trackedAmong(root, [".claude/settings.json", MCP_FILE]);
  const dir = mkdtempSync(join(tmpdir(), "loop-doctor-"));
  try {
    mkdirSync(join(dir, ".claude"));
    for (const path of committed) writeFileSync(join(dir, path), "{}");
    const folders = settingsFolders(root, dir, env);
    const user = readUserSettings(folders, env);
    if (!claude) return [];
    const request = { command: claude, cwd: dir, folder: dir, env, signal: new AbortController().signal };
    return (await inheritedSettings(config, { user, folders }, { ...request, phase: "build" })).warnings;
  } catch (error) {
    return [messageOf(error)];
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}
