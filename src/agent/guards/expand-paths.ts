import { join } from "node:path";
import type { Environment } from "../../lib/process/environment.ts";
import { UNKNOWN } from "../../lib/process/shell-commands.ts";

/** Stands for the name that `mktemp` will choose. */
export const MKTEMP_NAME = `tmp.${UNKNOWN}`;

const MKTEMP = /\$\(mktemp(?: -[dq]+| --directory)*(?: -d?t [\w.-]+)?\)/g;
const WITH_DEFAULT = /\$\{(\w+):?([-=?])([^{}]*)\}/g;
const TRIMMED = /\$\{(\w+)%\/(\*?)\}/g;
const PATH_TOOL = /\$\((dirname|realpath|readlink -f) (?:-- )?(?:"([^"()]*)"|([^\s"'()]+))\)/g;
const MAX_NESTING = 4;

/**
 * The script, with the usual ways to compute a path written as paths: `${TMPDIR:-/tmp}` as `/tmp`, and
 * `$(dirname "$d")` as `$d/..`. The result is approximate, so the guard uses it only to refuse more.
 */
export function expandPaths(script: string, variables: Environment): string {
  const assigned = new Set(script.match(/\b\w+(?==)|(?<=\bfor )\w+/g));
  const orDefault = (_: string, name: string, operator: string, fallback: string): string =>
    operator === "?" || variables[name] || assigned.has(name) ? `\${${name}}` : fallback;
  const asPath = (_: string, tool: string, quoted?: string, bare?: string): string =>
    `${quoted ?? bare ?? ""}${tool === "dirname" ? "/.." : ""}`;
  let text = script
    .replace(MKTEMP, () => join(variables.TMPDIR ?? "/tmp", MKTEMP_NAME))
    .replace(TRIMMED, (_, name: string, last: string) => `\${${name}}${last && "/.."}`);
  for (let depth = 0; depth < MAX_NESTING; depth++)
    text = text.replace(WITH_DEFAULT, orDefault).replace(PATH_TOOL, asPath);
  return text;
}
