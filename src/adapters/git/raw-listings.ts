import type { RawPath } from "./raw-paths.ts";

/** A file in a tree or an index. */
export interface Version {
  mode: string;
  id: string;
}

export interface Difference {
  path: RawPath;
  before?: Version;
  after?: Version;
}

/** An index's paths, each with whether a sparse checkout leaves it off the disk. */
export type Listing = Map<RawPath, "sparse" | "present">;

/** Reads the fields of a diff that was given `--raw -z --no-renames`. */
export function parseDifferences(fields: string[]): Difference[] {
  const version = (mode = "", id = ""): Version | undefined => (Number(mode) === 0 ? undefined : { mode, id });
  return fields.flatMap((field, at) => {
    if (at % 2 === 1) return [];
    const [oldMode, newMode, oldId, newId] = field.slice(1).split(" ");
    return [{ path: fields[at + 1] ?? "", before: version(oldMode, oldId), after: version(newMode, newId) }];
  });
}

/** Reads the fields of `ls-files -z -t`. */
export function parseListing(rows: string[]): Listing {
  return new Map(rows.map((row) => [row.slice(2), row.startsWith("S") ? "sparse" : "present"]));
}
