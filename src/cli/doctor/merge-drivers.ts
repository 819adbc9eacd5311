import { mergeAttributes } from "../../adapters/git/attributes.ts";
import { BACKLOG_DRIVER, isRegistered, listFiles } from "../../project/merge-drivers.ts";
import type { Project } from "../../project/project.ts";

/** A missing driver is no fault, since loop itself works without one. */
export async function describeMergeDrivers({ root, config }: Project): Promise<string> {
  const files = listFiles(config);
  const drivers = await mergeAttributes(root, files);
  const works = await isRegistered(root, BACKLOG_DRIVER);
  const lacking = files.filter((file) => !drivers.has(file) || (drivers.get(file) === BACKLOG_DRIVER && !works));
  if (lacking.length === 0) return "the backlog has a merge driver";
  return `no merge driver for ${lacking.join(", ")}, so a revert or a merge may conflict there. Run \`loop init\` in this clone`;
}
