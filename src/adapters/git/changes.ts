import { existsSync } from "node:fs";
import { decode } from "../../lib/text/encoding.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { findSecrets } from "../../lib/secrets/scan.ts";
import { filtersOn, smudged } from "./filters.ts";
import { lfsStore, parsePointer, storedFile } from "./lfs.ts";
import { readBlobs, readObjects } from "./objects.ts";
import { gitList } from "./run.ts";

/** One path that differs between two trees. A rename is a removal and an addition. */
export interface Change {
  path: string;
  kind: "file" | "symlink" | "submodule";
  /** Undefined where the file is absent; empty where it is too large to read. */
  before: string | undefined;
  after: string | undefined;
  tooLarge: boolean;
  /** The texts are not what git stores, but what a filter or LFS makes of that. */
  filtered?: true;
}

export const MAX_FILE_BYTES = 20 * 1024 * 1024;
const MAX_TOTAL_BYTES = 200 * 1024 * 1024;

export async function readChanges(root: string, from: string, to: string): Promise<Change[]> {
  const fields = await gitList(root, ["diff-tree", "-r", "-z", "--no-renames", "--ignore-submodules=none", from, to]);
  const rows = fields.flatMap((field, at) => {
    if (at % 2 === 1) return [];
    const [oldMode, mode, oldId = "", newId = ""] = field.slice(1).split(" ");
    const kind = [oldMode, mode].includes("160000") ? "submodule" : mode === "120000" ? "symlink" : "file";
    return [{ path: fields[at + 1] ?? "", kind, oldId, newId } as const];
  });
  if (rows.length === 0) return [];
  const ids = [...new Set(rows.flatMap(({ oldId, newId }) => [newId, oldId]))];
  const headers = await readObjects(root, "--batch-check", ids);
  let total = 0;
  const fits = (size: number): boolean => size <= MAX_FILE_BYTES && (total += size) <= MAX_TOTAL_BYTES;
  const tooLarge = new Set(ids.filter((_, at) => !fits(headers[at]?.size ?? 0)));
  const wanted = ids.filter((id) => !tooLarge.has(id));
  const blobs = new Map((await readBlobs(root, wanted)).map((bytes, at) => [wanted[at], bytes]));
  const filters = await filtersOn(
    root,
    rows.filter(({ kind }) => kind === "file").map(({ path }) => path),
  );

  let store: string | undefined;
  const read = async (path: string, id: string): Promise<Version> => {
    if (/^0+$/.test(id)) return {};
    const blob = blobs.get(id);
    if (!blob) return { text: "", tooLarge: tooLarge.has(id) };
    const pointer = parsePointer(blob);
    if (pointer) {
      // Nothing is downloaded to be compared: new content is always in the store.
      const file = storedFile((store ??= await lfsStore(root)), pointer);
      if (existsSync(file) && !fits(pointer.size)) return { text: "", tooLarge: true };
      return { text: asText(readIfExists(file) ?? blob), filtered: true };
    }
    if (!filters.has(path)) return { text: asText(blob) };
    const bytes = await smudged(root, path, id);
    if (bytes.equals(blob)) return { text: asText(blob) };
    return fits(bytes.length) ? { text: asText(bytes), filtered: true, blob } : { text: "", tooLarge: true };
  };
  const changes: Change[] = [];
  for (const { path, kind, oldId, newId } of rows) {
    const now = await read(path, newId);
    const old = await read(path, oldId);
    const hidden = await secretsHiddenByFilter(old);
    const stillHidden = hidden.filter((value) => now.blob && !now.blob.includes(value));
    const filtered = old.filtered ?? now.filtered;
    const texts = { before: hide(old.text, hidden), after: hide(now.text, stillHidden) };
    changes.push({ path, kind, ...texts, tooLarge: now.tooLarge ?? false, ...(filtered && { filtered }) });
  }
  return changes;
}

/** One side of a change. */
interface Version {
  text?: string;
  tooLarge?: boolean;
  filtered?: true;
  /** What git stores, where a filter made `text` from it. */
  blob?: Buffer;
}

/**
 * A secret that a filter has kept out of the blob is not one that the repository already holds. It is hidden where
 * it is still kept out, so that it counts as new wherever it turns up in the clear.
 */
async function secretsHiddenByFilter({ text, blob }: Version): Promise<string[]> {
  if (!text || !blob) return [];
  return (await findSecrets(text)).map(({ value }) => value).filter((value) => !blob.includes(value));
}

function hide(text: string | undefined, secrets: string[]): string | undefined {
  return secrets.reduce((rest, value) => rest?.replaceAll(value, "[secret]"), text);
}

/** Of a binary file, the runs of printable characters: a secret is no safer beside a NUL byte. */
function asText(bytes: Buffer): string {
  const binary = bytes.subarray(0, 8000).includes(0) && ![0xff, 0xfe].includes(bytes[0] ?? 0);
  return binary ? (bytes.toString("latin1").match(/[ -~\n]{16,}/g) ?? []).join("\n") : decode(bytes).text;
}
