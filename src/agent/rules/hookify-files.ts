import { readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

/** The rule files of the hookify plugin, in the project and the home folder. */
export function hookifyFiles(root: string): string[] {
  return [...new Set([root, homedir()])].flatMap((folder) => {
    try {
      const names = readdirSync(join(folder, ".claude")).filter((name) => /^hookify\..+\.local\.md$/.test(name));
      return names.sort().map((name) => join(folder, ".claude", name));
    } catch {
      return [];
    }
  });
}
