import { decode } from "../system/encoding.ts";
import { gitList } from "./git.ts";
import { readBlobs, readObjects } from "./objects.ts";

/** One path that differs between two trees. A rename is a removal and an addition. */
export interface Change {
  path: string;
  kind: "file" | "symlink" | "submodule";
  /** Undefined where the file is absent; empty where it is too large to read. */
  before: string | undefined;
  after: string | undefined;
  tooLarge: boolean;
}

export const MAX_FILE_BYTES = 20 * 1024 * 1024;
const MAX_TOTAL_BYTES = 200 * 1024 * 1024;

/** The check phase asks what `Stop` has just asked. Both ends are ids, so the answer cannot go stale. */
let last: { key: string; changes: Change[] } | undefined;

export async function readChanges(root: string, from: string, to: string): Promise<Change[]> {
  const key = `${from} ${to}`;
  const changes = last?.key === key ? last.changes : await diff(root, from, to);
  last = { key, changes };
  return changes;
}

async function diff(root: string, from: string, to: string): Promise<Change[]> {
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
  const tooLarge = new Set(
    ids.filter((_, at) => {
      const size = headers[at]?.size ?? 0;
      return size > MAX_FILE_BYTES || (total += size) > MAX_TOTAL_BYTES;
    }),
  );
  const wanted = ids.filter((id) => !tooLarge.has(id));
  const blobs = new Map((await readBlobs(root, wanted)).map((bytes, at) => [wanted[at], bytes && asText(bytes)]));
  const textOf = (id: string): string | undefined => (/^0+$/.test(id) ? undefined : (blobs.get(id) ?? ""));
  return rows.map(({ path, kind, oldId, newId }) => ({
    path,
    kind,
    before: textOf(oldId),
    after: textOf(newId),
    tooLarge: tooLarge.has(newId),
  }));
}

/** Of a binary file, the runs of printable characters: a secret is no safer beside a NUL byte. */
function asText(bytes: Buffer): string {
  const binary = bytes.subarray(0, 8000).includes(0) && ![0xff, 0xfe].includes(bytes[0] ?? 0);
  return binary ? (bytes.toString("latin1").match(/[ -~\n]{16,}/g) ?? []).join("\n") : decode(bytes).text;
}
