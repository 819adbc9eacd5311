import { readFileSync, realpathSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { trackedAndNewFiles } from "../../adapters/git/worktree.ts";
import { reportFiles } from "./report-files.ts";

const JUNIT_ROOT = /^\s*(?:(?:<\?[^>]*>|<!--[^>]*-->)\s*)*<testsuites?[\s/>]/;
const HEAD_BYTES = 2000;

/**
 * Deletes the JUnit reports that earlier runs have left at a gate's `report`. Gradle writes none for a module that is
 * up to date, whose tests would then look lost. Only files in the clone that git ignores are deleted.
 */
export async function deleteOldReports(cloneDir: string, report: string): Promise<void> {
  const root = realpathSync(cloneDir);
  const paths = reportFiles(join(root, report)).map((file) => relative(root, realpathSync(file)));
  if (paths.length === 0) return;
  // A submodule is listed as its folder.
  const kept = new Set(["..", ...(await trackedAndNewFiles(root))]);
  const isKept = (path: string): boolean =>
    path.split("/").some((_, at, segments) => kept.has(segments.slice(0, at + 1).join("/")));
  for (const file of new Set(paths.filter((path) => !isKept(path)).map((path) => join(root, path))))
    if (JUNIT_ROOT.test(readFileSync(file).toString("utf8", 0, HEAD_BYTES))) rmSync(file);
}
