import { ALWAYS_EXCLUDED, readNotes, type Clone } from "./clone.ts";
import { pathAndParents, toRaw, type RawPath } from "../git/raw-paths.ts";

/** Untracked files and folders in a clone that are not the agent's work. What `setup` made is known from the clone. */
export interface ExcludedPaths {
  /** The user's own files. They never land. */
  copied: string[];
  /** What the gates are known to leave behind. It lands only if the agent adds it with `git add -f`. */
  gateArtifacts: string[];
}

export type PathTest = (path: RawPath) => boolean;

/** What differs in a name from run to run: a UUID, a hash, a date or time, a long number other than a year. */
export const VARYING_PART =
  /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?:\d+(?:[-:_.T]\d+){2,}|\d{5,}|(?!19|20)\d{4}(?!\d))(?:[-:_.T]\d+)*(?![\da-f])|(?=[a-f]*\d)[\da-f]{7,}/g;

export function neverLands(clone: Clone, { copied: brought }: ExcludedPaths): PathTest {
  const isListed = listed([...brought, ...readNotes(clone).products], (path) => path);
  return (path) => isListed(path) || isAlwaysExcluded(path);
}

export function isAlwaysExcluded(path: RawPath): boolean {
  const debris = ALWAYS_EXCLUDED.exec(path);
  return debris !== null && !/(^|\/)(_*fixtures?_*|testdata)\//.test(debris[1] ?? "");
}

/** A gate that left `report-1767225600.xml` also accounts for `report-1767229200.xml`. */
export function isGateArtifact(litter: string[]): PathTest {
  return listed(litter, (path) => path.replace(VARYING_PART, "\0"));
}

function listed(paths: string[], shapeOf: (path: RawPath) => string): PathTest {
  const shapes = new Set(paths.map((path) => shapeOf(toRaw(path.replace(/^\.\/|\/$/g, "")))));
  return (path) => pathAndParents(shapeOf(path)).some((shape) => shapes.has(shape));
}
