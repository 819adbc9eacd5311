import { lstatSync, type Stats } from "node:fs";
import { codeOf } from "../../lib/text/errors.ts";

/** A path in a clone with one character for each byte, since a file's name need not be UTF-8. */
export type RawPath = string;

export const toRaw = (text: string): RawPath => Buffer.from(text).toString("latin1");

export const toText = (path: RawPath): string => Buffer.from(path, "latin1").toString();

/** The fields of what git prints with `-z`. */
export const rawFields = (output: Buffer): string[] => output.toString("latin1").split("\0").filter(Boolean);

/** What git reads with `-z`. */
export const rawInput = (fields: string[]): Buffer => Buffer.from(fields.map((row) => `${row}\0`).join(""), "latin1");

export const onDisk = (dir: string, path: RawPath): Buffer => Buffer.from(`${toRaw(dir)}/${path}`, "latin1");

/** `a`, `a/b` and `a/b/c` for `a/b/c`. */
export function pathAndParents(path: RawPath): RawPath[] {
  const parts = path.split("/").filter(Boolean);
  return parts.map((_, at) => parts.slice(0, at + 1).join("/"));
}

/** What is at a path, as git sees it: nothing lies beyond a symlink. */
export function statIn(dir: string, path: RawPath): Stats | undefined {
  let stats: Stats | undefined;
  for (const step of pathAndParents(path)) {
    if (stats && !stats.isDirectory()) return undefined;
    try {
      stats = lstatSync(onDisk(dir, step), { throwIfNoEntry: false });
    } catch (error) {
      if (codeOf(error) !== "ENAMETOOLONG") throw error;
      return undefined;
    }
    if (!stats) return undefined;
  }
  return stats;
}
