import { posix } from "node:path";
import { pathMatcher } from "../../lib/files/globs.ts";
import { MAX_FILE_BYTES, readChanges, type Change } from "../../adapters/git/changes.ts";
import { treeContainsText } from "../../adapters/git/trees.ts";
import type { Log } from "../../interventions/parse/entry.ts";
import type { Task } from "../../model/journal/task-types.ts";
import type { Project } from "../../project/project.ts";
import { findSecrets, FROM_ENVIRONMENT, type Secret } from "../../lib/secrets/scan.ts";
import { verifyAround, type Verifying } from "../../tasks/sources/parts.ts";
import { silencedCheckers } from "./suppression-comments.ts";
import type { Finding } from "./finding.ts";
import { pathPolicy, PROTECTED_FOLDERS, type Policy } from "./protected-paths.ts";
import { changedRunnerConfig } from "./runner-config.ts";
import { changedGateScripts, changesBehindGaps } from "./changed-scripts.ts";
import { followCommands } from "./gate-scripts.ts";
import { openCommit } from "./trace/file-view.ts";
import { isTestMaterial } from "./find-tests.ts";
import { weakenedTests } from "./weakened-tests.ts";
import { changedVerifyOfOtherTasks, changedVerifyTests } from "./verify-tests.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";

interface IntegrityRules {
  root: string;
  gates: { run: string }[];
  verify?: Verifying;
  fakeSecrets: string[];
  policy: Policy;
}

/** The rules for a task's work, with the `Verify:` lines that the backlog has now. */
export async function readIntegrityRules(project: Project, task: Task, log: Log): Promise<IntegrityRules> {
  const { backlog } = await readSnapshot(project);
  return integrityRulesFor(project, task, log, verifyAround(task, backlog));
}

export function integrityRulesFor(project: Project, task: Task, log: Log, verify?: Verifying): IntegrityRules {
  const { gates, fakeSecrets } = project.config;
  return { root: project.root, gates, verify, fakeSecrets, policy: pathPolicy(project, log, task.allow) };
}

export interface Judgement {
  changes: Change[];
  findings: Finding[];
  /** The task's `Allow` covers what would make fewer tests run. */
  mayLoseTests: boolean;
}

/** Applies the integrity rules to the difference between a commit and a tree or commit. */
export async function judgeChange(rules: IntegrityRules, base: string, tree: string): Promise<Judgement> {
  const { root, gates, policy, verify: { own = [], others = [] } = {} } = rules;
  const changes = await readChanges(root, base, tree);
  const files = openCommit(root, base);
  const commands = gates.map(({ run }) => run);
  const gateScripts = await followCommands(files, commands);
  const ownScripts = own.length > 0 ? await followCommands(files, [...commands, ...own]) : gateScripts;
  const gateFindings = [
    ...(await changedGateScripts(ownScripts, changes, files)),
    ...(await changedRunnerConfig(changes, ownScripts, files)),
  ];
  const otherChanges = changes.filter((change) => !gateFindings.some(({ path }) => path === change.path));
  const testFindings = [...gateFindings, ...weakenedTests(changes, [...ownScripts.operands])];
  const weakening = [
    ...testFindings,
    ...changedVerifyTests(await followCommands(files, own), gateScripts, otherChanges),
    ...(others.length > 0
      ? await changedVerifyOfOtherTasks(await followCommands(files, others), gateScripts, otherChanges, files)
      : []),
    ...changesBehindGaps(ownScripts, otherChanges),
    ...silencedCheckers(changes),
    ...changes.flatMap(uncheckable),
  ];
  const forbidden = [
    ...changes.flatMap((change) => forbiddenChange(change, policy)),
    ...(await addedSecrets(rules, base, changes)),
  ];
  const code = changes.map(({ path }) => path).filter((path) => !path.endsWith(".md"));
  const pathsAffectingTests = [...code.filter(isTestMaterial), ...testFindings.map(({ path }) => path)];
  return {
    changes,
    findings: [
      ...forbidden.map((finding) => ({ ...finding, level: "forbidden" as const })),
      ...weakening.filter(({ path }) => !policy.allows(path)),
    ],
    mayLoseTests: pathsAffectingTests.some(policy.allows) || (code.length > 0 && code.every(policy.allows)),
  };
}

type Fault = Omit<Finding, "level">;

function forbiddenChange({ path, kind, before = "", after }: Change, policy: Policy): Fault[] {
  const protection = policy.protection(path);
  if (protection) return [{ path, what: protection.why }];
  if (after === undefined || policy.allows(path)) return [];
  if (kind === "symlink") {
    const target = posix.join(posix.dirname(path), after);
    if (after.startsWith("/") || /^\.\.(\/|$)/.test(target))
      return [{ path, what: "is a symlink out of the repository" }];
    if (PROTECTED_FOLDERS.includes(path) || policy.protection(target))
      return [{ path, what: "is a symlink to or over a protected path" }];
  }
  const hasMarkers = (text: string): boolean => /^<{7} /m.test(text) && /^>{7} /m.test(text);
  return hasMarkers(after) && !hasMarkers(before) ? [{ path, what: "holds merge conflict markers" }] : [];
}

function uncheckable({ path, kind, tooLarge }: Change): Finding[] {
  if (kind === "submodule") return [{ path, level: "weakens", what: "is a submodule whose commit changed" }];
  const what = `is too large to scan for secrets (the limit is ${MAX_FILE_BYTES >> 20} MB a file)`;
  return tooLarge ? [{ path, level: "weakens", what }] : [];
}

/** A value that the repository already holds is not new: it has moved, or is a placeholder from `.env.example`. */
async function addedSecrets({ root, fakeSecrets }: IntegrityRules, base: string, changes: Change[]): Promise<Fault[]> {
  const holdsFakes = pathMatcher(fakeSecrets);
  const isOld = async (value: string): Promise<boolean> =>
    changes.some(({ before }) => before?.includes(value)) ||
    (!value.includes("\n") && (await treeContainsText(root, base, value)));
  const faults: Fault[] = [];
  for (const { path, after = "" } of changes) {
    const secrets = (await findSecrets(after)).filter(({ kind }) => kind === FROM_ENVIRONMENT || !holdsFakes(path));
    let added: Secret | undefined;
    for (const secret of secrets) added ??= (await isOld(secret.value)) ? undefined : secret;
    if (added)
      faults.push({
        path,
        what: `adds a secret on line ${after.slice(0, added.index).split("\n").length} (${added.kind})`,
      });
  }
  return faults;
}
