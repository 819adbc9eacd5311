import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { openFolder } from "../../src/cli/init/folder.ts";

/** A checkout with these files, as `loop init` sees it. A path may start with one "../". */
export function folderWith(files) {
  const parent = realpathSync(mkdtempSync(join(tmpdir(), "loop-folder-")));
  onTestFinished(() => rmSync(parent, { recursive: true }));
  const root = join(parent, "repo");
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), typeof content === "string" ? content : JSON.stringify(content));
  }
  return openFolder(root, Object.keys(files));
}
