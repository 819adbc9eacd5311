import { gitList } from "./run.ts";

/** By path: its `merge` attribute, which names a driver. A path that has none is left out. */
export async function mergeAttributes(root: string, paths: string[]): Promise<Map<string, string>> {
  const fields = await gitList(root, ["check-attr", "-z", "merge", "--", ...paths]);
  const values = paths.map((path, at) => [path, fields[3 * at + 2] ?? "unspecified"] as const);
  return new Map(values.filter(([, value]) => value !== "unspecified"));
}

/** The line of an attributes file that gives this one path a merge driver. */
export function mergeAttributeLine(path: string, driver: string): string {
  const literal = path.replace(/[\\*?[]/g, "\\$&");
  // A pattern with no slash matches in every folder, and one that begins with "#" or "!" is no pattern.
  const pattern = /^\w[^/]*\//.test(path) ? literal : `/${literal}`;
  return `${/[\s"]/.test(pattern) ? JSON.stringify(pattern) : pattern} merge=${driver}`;
}
