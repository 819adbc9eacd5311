import { join } from "node:path";
import { CONFIG_FILE, LESSONS_FILE, LOG_FILE } from "../../model/config/paths.ts";
import { realPath, within } from "../../lib/files/files.ts";
import { pathMatcher } from "../../lib/files/globs.ts";
import { activeEntries, type Entry, type Log } from "../../interventions/parse/entry.ts";
import type { Project } from "../../project/project.ts";
import { isEnvFile } from "../../lib/secrets/env-files.ts";

const PROTECTED = [
  CONFIG_FILE,
  ".claude",
  ".mcp.json",
  ".github/workflows",
  ".github/actions",
  ".gitlab-ci.yml",
  ".circleci",
  ".buildkite",
  "Jenkinsfile",
  "azure-pipelines.yml",
  "bitbucket-pipelines.yml",
  ".travis.yml",
];

/** Places that a symlink must not stand in for. */
export const PROTECTED_FOLDERS = ["docs", ".github"];

interface Protection {
  /** Why the path may not change, as the end of a sentence about it. */
  why: string;
  entry?: Entry;
  /** An `Allow` would open it. */
  grantable?: true;
}

/** Which paths one task may change. */
export interface Policy {
  protection: (path: string) => Protection | undefined;
  /** Has a person let this task touch the path? That never covers the log, the backlog, the lessons or an entry's `Paths`. */
  allows: (path: string) => boolean;
}

export function pathPolicy({ root, config }: Project, log: Log, allow: string[] = []): Policy {
  // Where one of these is a symlink, the file behind it is protected too.
  const withTargets = (paths: string[]): string[] =>
    paths.flatMap((path) => [path, within(root, realPath(join(root, path))) ?? path]);
  const isManagedFile = pathMatcher(
    withTargets([LOG_FILE, ...config.backlog, ...(config.lessons ? [LESSONS_FILE] : [])]),
  );
  const isProtected = pathMatcher([...withTargets([...PROTECTED, config.envFile]), ...config.protect]);
  const allows = pathMatcher(allow);
  const entriesWithPaths = activeEntries(log).filter(({ paths }) => paths.length > 0);
  const isOffLimits = pathMatcher(entriesWithPaths.flatMap(({ paths }) => paths));
  return {
    allows,
    protection(path) {
      if (isManagedFile(path)) return { why: "is kept by people and the harness" };
      const entry = isOffLimits(path) ? entriesWithPaths.find(({ paths }) => pathMatcher(paths)(path)) : undefined;
      if (entry) return { why: `is off-limits under the log entry ${entry.id}`, entry };
      return (isProtected(path) || isEnvFile(path)) && !allows(path)
        ? { why: "is a protected path", grantable: true }
        : undefined;
    },
  };
}
