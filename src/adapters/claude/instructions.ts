import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import picomatch from "picomatch";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { decode } from "../../lib/text/encoding.ts";
import { realPath, within } from "../../lib/files/files.ts";
import { foldersAboveCheckout, isFile } from "./clone-paths.ts";
import type { SettingsFolders, UserSettings } from "./user-settings.ts";

const MEMORY_FILES = ["CLAUDE.md", ".claude/CLAUDE.md", "CLAUDE.local.md"];
/** As in Claude Code. */
const MAX_IMPORT_DEPTH = 5;
const MAX_FILE_BYTES = 4 * 1024 * 1024;

/**
 * The instructions that Claude Code would load in the checkout and cannot find in the clone, as one text.
 * `subfolders` are the checkout's folders that hold any, as paths from its root.
 */
export function missingInstructions(folders: SettingsFolders, subfolders: string[], user: UserSettings): string {
  const { root, dir, home } = folders;
  const excludes = [user.global, ...user.project].flatMap(({ claudeMdExcludes = [] }) => claudeMdExcludes);
  const isExcluded = picomatch(excludes.filter(Boolean), { dot: true });
  const sections: string[] = [];
  const seen = new Set<string>();

  const visit = (path: string, scope: string, depth = 0, importerIsLoaded = true): void => {
    const key = `${scope}\0${realPath(path)}`;
    if (depth > MAX_IMPORT_DEPTH || seen.has(key) || isExcluded(path)) return;
    const inner = within(root, path);
    const isCommitted = inner !== undefined && isFile(join(dir, inner));
    const text = readText(isCommitted ? join(dir, inner) : path);
    if (text === undefined) return;
    seen.add(key);
    // Claude Code loads what a committed file imports from the clone; what a personal file imports, it does not.
    const isLoaded = isCommitted && importerIsLoaded;
    if (!isLoaded) sections.push(`# From ${inner ?? path}${scope && ` (for work under ${scope}/ only)`}\n\n${text}`);
    for (const name of importsOf(text)) {
      const target = resolve(
        dirname(path),
        name.replace(/^~(?=\/)/, () => home),
      );
      // Anyone who can commit can write an import, so one that leads out of the project needs the user's consent.
      const isOutside = within(root, realPath(target)) === undefined;
      if (isCommitted && isOutside && !user.record.hasClaudeMdExternalIncludesApproved) continue;
      if (isCommitted && !/\.(md|mdc|mdx|markdown|txt|rst)$/i.test(realPath(target))) continue;
      if (!basename(realPath(target)).startsWith(".env")) visit(target, scope, depth + 1, isLoaded);
    }
  };

  for (const folder of foldersAboveCheckout(folders)) for (const path of instructionFiles(folder)) visit(path, "");
  for (const folder of subfolders) for (const path of instructionFiles(join(root, folder))) visit(path, folder);
  if (sections.length === 0) return "";
  const opening =
    "These instructions come from the user's own files. The working folder is a clone that lacks those files: do not " +
    "create them. A section that lists `paths` at its head holds for matching files only.";
  return hideCredentials([opening, ...sections].join("\n\n"));
}

function instructionFiles(folder: string): string[] {
  const rules = join(folder, ".claude/rules");
  const listed = existsSync(`${rules}/`) ? readdirSync(rules, { recursive: true, encoding: "utf8" }) : [];
  const ruleFiles = listed.filter((name) => name.endsWith(".md")).sort();
  return [...ruleFiles.map((name) => join(rules, name)), ...MEMORY_FILES.map((name) => join(folder, name))];
}

function readText(path: string): string | undefined {
  const bytes = isFile(path) ? readFileSync(path) : undefined;
  const text = bytes && bytes.length <= MAX_FILE_BYTES ? decode(bytes).text.trim() : "";
  return text === "" || text.includes("\0") ? undefined : text;
}

/** An `@path` in code or in a comment is text. */
function importsOf(text: string): string[] {
  const prose = text.replace(/^ *(```|~~~)[^]*?(^ *\1|$(?![^]))|`[^`\n]*`|<!--[^]*?(-->|$(?![^]))/gm, " ");
  return [...prose.matchAll(/(?<=^|\s)@((?:\\ |[^\s#])+)/g)].flatMap(([, name = ""]) => {
    const path = name.replaceAll("\\ ", " ");
    return [path, path.replace(/[.,;:)]$/, "")];
  });
}
