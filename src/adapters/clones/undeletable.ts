import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { removeAll } from "../../lib/files/remove.ts";
import { codeOf, UserError } from "../../lib/text/errors.ts";
import { shellQuote } from "../../lib/text/text.ts";

const PREFIX = "undeletable-";

/**
 * Frees the path of a clone's folder. What the user may not delete, such as a file that a container wrote as root,
 * is left beside it under another name: renaming a folder needs no right to what is in it.
 */
export function clearAway(dir: string): void {
  if (removeAll(dir)) return;
  const aside = fs.mkdtempSync(join(dirname(dir), PREFIX));
  try {
    fs.renameSync(dir, aside);
  } catch (error) {
    fs.rmdirSync(aside);
    throw new UserError(
      `The clone ${dir} can be neither deleted nor moved (${String(codeOf(error))}).`,
      howToDelete(shellQuote(dir)),
    );
  }
}

/** Tries once more to delete what was left in a folder of clones. Says what still remains, if anything does. */
export function retryUndeletable(cacheDir: string): string | undefined {
  const names = fs.existsSync(cacheDir) ? fs.readdirSync(cacheDir) : [];
  const [first] = names.filter((name) => name.startsWith(PREFIX) && !removeAll(join(cacheDir, name)));
  if (first === undefined) return undefined;
  const example = join(basename(first), firstLeaf(join(cacheDir, first)));
  return (
    `A command has left files in a clone that you may not delete, such as ${example}. ` +
    `Each time, loop moves the clone away and sets up a new one. ${howToDelete(`${shellQuote(join(cacheDir, PREFIX))}*`)} ` +
    'If a container writes them, start it with --user "$(id -u):$(id -g)".'
  );
}

function howToDelete(target: string): string {
  const unlock = process.platform === "darwin" ? "chflags -R nouchg" : "chattr -R -i";
  return `Run \`sudo rm -rf ${target}\`, after \`sudo ${unlock}\` if a file is immutable.`;
}

function firstLeaf(path: string): string {
  try {
    const [entry] = fs.readdirSync(path, { withFileTypes: true });
    if (!entry) return "";
    return entry.isDirectory() ? join(entry.name, firstLeaf(join(path, entry.name))) : entry.name;
  } catch {
    return "";
  }
}
