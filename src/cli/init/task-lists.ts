import { join } from "node:path";
import { BACKLOG_FILE, CONFIG_FILE } from "../../model/config/paths.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { parseBacklog } from "../../tasks/sources/backlog.ts";
import { count } from "../../lib/text/text.ts";

const USUAL_NAME =
  /(^|\/)@?(todos?|tasks|prd|backlog|roadmap|((implementation|fix)[_-])?plan)\.md$|^backlog\/tasks\/.*\.md$/i;
const IGNORED_FOLDERS = /(^|\/)(node_modules|vendor|templates?|examples?|fixtures|archived?)\//;
const MAX_FILES_READ = 50;
const MAX_FILES_NAMED = 3;

/** Describes the task lists that a project already has. The owner decides whether loop works from them. */
export function describeTaskLists(root: string, paths: string[]): string[] {
  const countOpenTasks = (file: string): number => {
    try {
      return parseBacklog(readIfExists(join(root, file)), file).filter(
        ({ done, stepOf }) => !done && stepOf === undefined,
      ).length;
    } catch {
      return 0;
    }
  };
  return paths
    .filter((path) => path !== BACKLOG_FILE && USUAL_NAME.test(path) && !IGNORED_FOLDERS.test(path))
    .sort((a, b) => a.split("/").length - b.split("/").length)
    .slice(0, MAX_FILES_READ)
    .map((file) => ({ file, open: countOpenTasks(file) }))
    .filter(({ open }) => open > 0)
    .slice(0, MAX_FILES_NAMED)
    .map(
      ({ file, open }) =>
        `${file} has ${count(open, "open task")}. To work from it where it is, add backlog: ${JSON.stringify(file)} to ${CONFIG_FILE}.`,
    );
}
