import { posix } from "node:path";
import type { Change } from "../../adapters/git/changes.ts";
import { UNKNOWN } from "../../lib/process/shell-commands.ts";
import { stringsIn, tableAt } from "../../lib/text/data.ts";
import { clip, codeSpan, oneLine } from "../../lib/text/text.ts";
import { isTestFile, isTestMaterial } from "./find-tests.ts";
import type { Finding } from "./finding.ts";
import type { GateScripts } from "./gate-scripts.ts";
import { isCheckerConfig, parseJson } from "./runner-config.ts";
import type { Definition } from "./trace/call.ts";
import { withChanges, type CommitFiles } from "./trace/file-view.ts";
import type { Gap } from "./trace/gaps.ts";
import { traceScripts } from "./trace/trace.ts";

/** They run during `setup`, where they could doctor the tools that the gates use. */
const INSTALL_SCRIPTS = ["preinstall", "postinstall"];
/** A script that only prepares for checks. Without it they fail, or do not need it. */
const PREPARES = /"(build|compile|generate|codegen|clean)\b[^"]*"/;
const ASSERTION = /\b(assert[.\w]*|expect)\(/;
const PRODUCT_FOLDER = /^(?!(scripts?|ci|tools|xtask)\/)(.*\/)?(src|app|lib)\//;
const TASK_FILE =
  /(^|\/)((GNU)?makefile|\.?justfile|taskfile[^/]*|project\.json)$|\.(sh|bash|mk|just|rake)$|(^|\/)(scripts?|\.?ci|tools|hack|tasks|xtask|buildSrc)\/[^/]*(\.([cm]?[jt]s|py|rb|go|rs)|(?<=\/[^./]+))$/i;

/** Traces the gates again as the change leaves them, and finds what they no longer run, or run in another form. */
export async function changedGateScripts(
  { commands, trace }: GateScripts,
  changes: Change[],
  base: CommitFiles,
): Promise<Finding[]> {
  const after = await base.ask((files) => traceScripts(withChanges(files, changes), commands));
  const causes = changes
    .map(({ path }) => path)
    .filter((path) => trace.consulted.has(path) || after.consulted.has(path));
  const findings = new Map<string, Finding>();
  const weakened = new Set<string | undefined>();
  for (const [key, was] of trace.definitions) {
    const is = after.definitions.get(key);
    if (is?.text === was.text) continue;
    // What a changed script used to call needs no finding of its own.
    const isExplained = is === undefined && (was.text === "" || weakened.has(was.caller));
    const finding = isExplained ? undefined : is ? edited(was, is.text) : await dropped(was, changes, causes, base);
    if (is === undefined || finding?.level === "weakens") weakened.add(key);
    if (finding) findings.set(key, finding);
  }
  for (const { path, before, after: text } of changes) {
    if (posix.basename(path) !== "package.json" || before === undefined || text === undefined) continue;
    for (const script of INSTALL_SCRIPTS) {
      const [was = "", is = ""] = [before, text].map((manifest) => stringsIn(scriptsOf(manifest)[script])[0]);
      const name = `the script "${script}"`;
      const finding = was === is ? undefined : edited({ path, name, text: was }, is);
      if (finding) findings.set(`${path}\0${name}`, finding);
    }
  }
  return [...findings.values()];
}

/** Tells the review of changes to what a gate may run, beyond the point to which it could be followed. */
export function changesBehindGaps({ trace: { gaps } }: GateScripts, changes: Change[]): Finding[] {
  return changes.flatMap((change): Finding[] => {
    const gap = gaps.find((each) => mayRun(each, change));
    if (!gap) return [];
    const command = codeSpan(clip(oneLine(gap.words.join(" ").replaceAll(UNKNOWN, "…")), 80));
    const scripts = rewrittenScripts(change).map((name) => `"${name}"`);
    const how = scripts.length > 0 ? `changes the script ${clip(oneLine(scripts.join(", ")), 120)}` : "changed";
    return [
      {
        path: change.path,
        level: "noted",
        what: `${how}, and a gate may depend on that: loop cannot follow what ${command} runs`,
      },
    ];
  });
}

/** A test file that a gate names may gain lines and change its imports, but not gain an early exit. */
export function onlyAddsTests(before: string, after: string): boolean {
  const kept = new Set(after.split("\n"));
  return (
    !addsEarlyExit(before, after) &&
    after.split("/*").length <= before.split("/*").length &&
    before.split("\n").every((line) => kept.has(line) || (/\b(import|require)\b/.test(line) && !ASSERTION.test(line)))
  );
}

export function addsEarlyExit(before: string, after: string): boolean {
  const exits = (text: string): number => text.match(/\bexit|^return\b|\.only\(/gm)?.length ?? 0;
  return exits(after) > exits(before);
}

function edited({ path, name, text }: Definition, after: string): Finding | undefined {
  if (name === undefined) {
    const onlyGainedTests = isTestFile(path) && onlyAddsTests(text, after);
    return onlyGainedTests
      ? undefined
      : { path, level: "weakens", what: "is a script that a gate runs, and it changed" };
  }
  return {
    path,
    level: onlyAppendsCommands(text, after) ? "doubtful" : "weakens",
    what: `changes ${name}, which a gate runs`,
  };
}

/** Something that the gates ran and no longer do. `causes` are the changed files on which that may depend. */
async function dropped(
  { path, name }: Definition,
  changes: Change[],
  causes: string[],
  base: CommitFiles,
): Promise<Finding> {
  const deleted = new Set(changes.flatMap((change) => (change.after === undefined ? change.path : [])));
  if (deleted.has(path) && /\/(package|project)\.json$/.test(path)) {
    const isLeft = (file: string): boolean => file.startsWith(`${posix.dirname(path)}/`) && !deleted.has(file);
    if (!(await base.paths()).some(isLeft))
      return { path, level: "doubtful", what: `is gone with its package, and a gate ran ${name}` };
  }
  const own = changes.find((change) => change.path === path);
  const [preparation] = PREPARES.exec(name ?? "") ?? [];
  const onlyPrepared = preparation !== undefined && (own === undefined || own.after?.includes(preparation) === true);
  // A manifest changes for many reasons, so another file is the likelier cause.
  const cause = own?.path ?? causes.find((file) => !file.endsWith("package.json")) ?? causes[0] ?? path;
  const subject = name === undefined ? path : `${name} of ${path}`;
  return { path: cause, level: onlyPrepared ? "doubtful" : "weakens", what: `stops a gate from running ${subject}` };
}

/** True if the script only gained commands after `&&`, which cannot turn a failure into a pass. */
function onlyAppendsCommands(before: string, after: string): boolean {
  return before !== "" && after.startsWith(before) && /^( ?&&[^&|;\n]+)+$/.test(after.slice(before.length));
}

function mayRun({ sources, startsPrograms }: Gap, change: Change): boolean {
  const { path, before } = change;
  if (isTestMaterial(path)) return false;
  if (sources.some((source) => source.path === path)) return true;
  if (startsPrograms && (isCheckerConfig(path) || rewrittenScripts(change).length > 0)) return true;
  if (before === undefined || PRODUCT_FOLDER.test(path)) return false;
  const isHelperOf = (source: Definition): boolean =>
    source.text.includes(posix.parse(path).name) &&
    (TASK_FILE.test(path) || path.startsWith(`${posix.dirname(source.path)}/`));
  return (startsPrograms && TASK_FILE.test(path)) || sources.some(isHelperOf);
}

function rewrittenScripts({ path, before, after }: Change): string[] {
  if (posix.basename(path) !== "package.json") return [];
  const is = scriptsOf(after);
  return Object.entries(scriptsOf(before)).flatMap(([name, text]) => (is[name] === text ? [] : name));
}

function scriptsOf(manifest: string | undefined): Record<string, unknown> {
  return tableAt(parseJson(manifest), "scripts");
}
