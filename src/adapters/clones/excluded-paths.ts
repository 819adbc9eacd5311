import { expandGlobs } from "../../lib/files/expand-globs.ts";
import { ALWAYS_EXCLUDED, type Clone } from "./clone.ts";
import { readNotes } from "./notes.ts";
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

/** Matches what never lands, even if the agent stages it: copied files, what `setup` made, caches and dependencies. */
export function uncommittablePaths(clone: Clone, { copied }: ExcludedPaths): PathTest {
  const { products, cache } = readNotes(clone);
  const cached = expandGlobs(clone.dir, cache?.patterns ?? []);
  const isListed = matcherFor([...copied, ...products, ...cached], (path) => path);
  return (path) => isListed(path) || isAlwaysExcluded(path);
}

export function isAlwaysExcluded(path: RawPath): boolean {
  const match = ALWAYS_EXCLUDED.exec(path);
  return match !== null && !/(^|\/)(_*fixtures?_*|testdata)\//.test(match[1] ?? "");
}

/** A gate that left `report-1767225600.xml` also accounts for `report-1767229200.xml`. */
export function isGateArtifact(gateArtifacts: string[]): PathTest {
  return matcherFor(gateArtifacts, (path) => path.replace(VARYING_PART, "\0"));
}

function matcherFor(paths: string[], normalize: (path: RawPath) => string): PathTest {
  const normalized = new Set(paths.map((path) => normalize(toRaw(path.replace(/^\.\/|\/$/g, "")))));
  return (path) => pathAndParents(normalize(path)).some((candidate) => normalized.has(candidate));
}
