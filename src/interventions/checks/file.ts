import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { copiedPaths } from "../../adapters/clones/copied-files.ts";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import { within } from "../../lib/files/files.ts";
import { readObjects } from "../../adapters/git/objects.ts";
import { isIgnored } from "../../adapters/git/worktree.ts";
import type { CheckContext, CheckOf, Observation } from "./check.ts";

/** Passes only where the next session would see the file: it is committed, copied, or outside the repository. */
export async function evaluate({ path }: CheckOf<"file">, { root, config, next }: CheckContext): Promise<Observation> {
  const full = resolve(root, path.replace(/^~(?=\/)/, homedir()));
  const exists = existsSync(full);
  const inside = within(root, full);
  if (inside === undefined) return { passed: exists, detail: exists ? "it exists" : "it does not exist" };
  const [committed] = await readObjects(root, "--batch-check", [`${next?.tip ?? "HEAD"}:${inside}`]);
  if (committed) return { passed: true, detail: "it is committed" };
  if (!exists) return { passed: false, detail: "it does not exist" };
  if (copiedPaths({ root, config }).some((copied) => within(resolve(root, copied), full) !== undefined))
    return { passed: true, detail: "it exists, and `copy` brings it" };
  // An ignored file may well hold a key.
  const remedy = (await isIgnored(root, inside)) ? "Name it" : "Commit it to the branch, or name it";
  return {
    passed: false,
    detail: `it is only in your checkout, so a clone would lack it. ${remedy} under \`copy\` in ${CONFIG_FILE}`,
  };
}
