import { join } from "node:path";
import { BACKLOG_FILE, CONFIG_FILE } from "../../model/config/paths.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { parseBacklog } from "../../tasks/sources/backlog.ts";
import { count } from "../../lib/text/text.ts";

const USUAL_NAME =
  /(^|\/)@?(todos?|tasks|prd|backlog|roadmap|((implementation|fix)[_-])?plan)\.md$|^backlog\/tasks\/.*\.md$/i;
const NOT_THE_PROJECTS = /(^|\/)(node_modules|vendor|templates?|examples?|fixtures|archived?)\//;
const MOST_READ = 50;
const MOST_NAMED = 3;

/** Tells of the task lists that a project keeps already. Whether they are for the loop is for the owner to say. */
export function describeTaskLists(root: string, paths: string[]): string[] {
  const openIn = (file: string): number => {
    try {
      return parseBacklog(readIfExists(join(root, file)), file).filter(
        ({ done, stepOf }) => !done && stepOf === undefined,
      ).length;
    } catch {
      return 0;
    }
  };
  return paths
    .filter((path) => path !== BACKLOG_FILE && USUAL_NAME.test(path) && !NOT_THE_PROJECTS.test(path))
    .sort((a, b) => a.split("/").length - b.split("/").length)
    .slice(0, MOST_READ)
    .map((file) => ({ file, open: openIn(file) }))
    .filter(({ open }) => open > 0)
    .slice(0, MOST_NAMED)
    .map(
      ({ file, open }) =>
        `${file} has ${count(open, "open task")}. To work from it where it is, add backlog: ${JSON.stringify(file)} to ${CONFIG_FILE}.`,
    );
}
