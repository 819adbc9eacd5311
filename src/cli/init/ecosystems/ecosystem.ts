import picomatch from "picomatch";
import type { CiCommand } from "../ci/commands.ts";
import { isKnown } from "../ci/job.ts";
import type { Folder } from "../folder.ts";

/** A gate that a project could have. The first of its commands that is safe is taken. */
export interface GateCandidate {
  name: string;
  commands: string[];
  /** Where it writes JUnit files, from the project's folder. */
  report?: string;
}

interface Suggestion {
  setup?: string;
  candidates: GateCandidate[];
  /** Incremental output that is worth keeping, from the project's folder. */
  cache?: string[];
  warnings?: string[];
}

export interface Ecosystem {
  name: string;
  /** Files that mark a folder as such a project. */
  manifests: string[];
  /** A project's workspace members, which its own gates cover. */
  members?: (folder: Folder) => string[];
  /** `ci` holds the commands and steps that CI runs in that folder. */
  suggest: (folder: Folder, ci: CiCommand[]) => Suggestion;
}

/** The words of a program as CI runs it, directly or through a script, where they hold nothing that only CI knows. */
export function runByCi(ci: CiCommand[], pattern: RegExp): string[] | undefined {
  return allRunByCi(ci, pattern).find((words) => words.every(isKnown));
}

/** Every such use. First come the jobs that run tests, and among them those that need no server. */
export function allRunByCi(ci: CiCommand[], pattern: RegExp): string[][] {
  const testing = new Set(ci.filter(({ line }) => /test|spec/.test(line)).map(({ job }) => job));
  const rank = ({ job }: CiCommand): number => (testing.has(job) ? Math.min(1, job.services.length) : 2);
  return ci
    .toSorted((a, b) => rank(a) - rank(b))
    .flatMap(({ steps }) => steps.map(({ words }) => words))
    .filter((words) => pattern.test(words.join(" ")));
}

/** The options that match: `flags` stand alone, and `valued` take the next word or what follows `=`. */
export function optionsAmong(words: string[], flags: RegExp, valued: RegExp): string[] {
  return words.flatMap((word, at) => {
    const takesNext = valued.test(word);
    const option = takesNext ? words.slice(at, at + 2) : [word];
    const isWanted = takesNext || flags.test(word) || valued.test(word.split("=")[0] ?? "");
    return isWanted && option.every(isKnown) ? option : [];
  });
}

/** The folders with this manifest that a workspace's globs name, as paths from the root. */
export function foldersMatching(folder: Folder, manifest: string, globs: string[]): string[] {
  const isMember = (path: string): boolean =>
    globs.some((glob) => glob && picomatch.isMatch(path, glob.replace(/\/$/, "")));
  return folder
    .foldersWith(manifest)
    .filter(isMember)
    .map((path) => folder.at(path).path);
}

/** Script and target names that promise a check, and that need no browser, service or release. */
export function isCheckName(name: string): boolean {
  return (
    /(^|[:_.-])(tests?|specs?|unit|lint|check|types?|typecheck|tsc|format|fmt|prettier|eslint|style|verify|validate|vet|ci)($|[:_.-])/.test(
      name,
    ) && !/e2e|integration|browser|cypress|playwright|docker|bench|cov|smoke|install|setup|deps|gen/.test(name)
  );
}
