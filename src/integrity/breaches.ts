import { posix } from "node:path";
import type { Project } from "../project/project.ts";
import { MAX_FILE_BYTES, readChanges, type Change } from "../git/changes.ts";
import { tryGit } from "../git/git.ts";
import { findSecrets, type Secret } from "../secrets/scan.ts";
import { PROTECTED_FOLDERS, type Policy } from "./policy.ts";
import { changedRunnerConfig } from "./runner-config.ts";
import { changedGateScripts } from "./scripts.ts";
import { weakenedTests } from "./tests.ts";
import type { Finding } from "./finding.ts";

/** A forbidden change fails the attempt. One that weakens a gate may be right, so it waits for a person. */
export interface Breach extends Finding {
  level: "forbidden" | "weakens";
}

export function describeBreach({ path, what }: Finding): string {
  return `${path} ${what}`;
}

/** Applies the integrity rules to the difference between a commit and a tree or commit. */
export async function findBreaches(project: Project, policy: Policy, base: string, tree: string): Promise<Breach[]> {
  const changes = await readChanges(project.root, base, tree);
  const forbidden = [
    ...changes.flatMap((change) => forbiddenChange(change, policy)),
    ...(await addedSecrets(project.root, base, changes)),
  ];
  const scripts = await changedGateScripts(project, base, changes);
  const weakening = [
    ...scripts.findings,
    ...changedRunnerConfig(changes, scripts.programs),
    ...weakenedTests(changes, [...scripts.operands]),
    ...changes.flatMap(uncheckable),
  ];
  return [
    ...forbidden.map((finding) => ({ ...finding, level: "forbidden" as const })),
    ...weakening
      .filter(({ path }) => !policy.allows(path))
      .map((finding) => ({ ...finding, level: "weakens" as const })),
  ];
}

function forbiddenChange({ path, kind, before = "", after }: Change, policy: Policy): Finding[] {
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
  if (kind === "submodule") return [{ path, what: "is a submodule whose commit changed" }];
  return tooLarge
    ? [{ path, what: `is too large to scan for secrets (the limit is ${MAX_FILE_BYTES >> 20} MB a file)` }]
    : [];
}

/** A value that the repository already holds is not new: it has moved, or is a placeholder from `.env.example`. */
async function addedSecrets(root: string, base: string, changes: Change[]): Promise<Finding[]> {
  const isOld = async (value: string): Promise<boolean> =>
    changes.some(({ before }) => before?.includes(value)) ||
    (!value.includes("\n") && (await tryGit(root, ["grep", "-qF", "-f", "-", base], { input: value })).ok);
  const findings: Finding[] = [];
  for (const { path, after = "" } of changes) {
    let added: Secret | undefined;
    for (const secret of await findSecrets(after)) added ??= (await isOld(secret.value)) ? undefined : secret;
    if (added)
      findings.push({
        path,
        what: `adds a secret on line ${after.slice(0, added.index).split("\n").length} (${added.kind})`,
      });
  }
  return findings;
}
