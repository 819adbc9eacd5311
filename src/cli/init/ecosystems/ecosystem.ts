import type { CiCommand } from "../ci.ts";
import type { Folder } from "../folder.ts";

/** A gate that a project could have. The first of its commands that is safe is taken. */
export interface GateCandidate {
  name: string;
  commands: string[];
}

interface Suggestion {
  setup?: string;
  candidates: GateCandidate[];
}

export interface Ecosystem {
  name: string;
  /** Files that mark a folder as such a project. */
  manifests: string[];
  /** A project's workspace members, which its own gates cover. */
  members?: (folder: Folder) => string[];
  /** `ci` holds what CI runs in that folder. */
  suggest: (folder: Folder, ci: CiCommand[]) => Suggestion;
}

/** The words of a program as CI runs it, directly or through a script, where they hold nothing that only CI knows. */
export function runByCi(ci: CiCommand[], pattern: RegExp): string[] | undefined {
  return ci
    .filter(({ isLiteral }) => isLiteral)
    .flatMap(({ steps, dir }) => steps.filter((step) => step.dir === dir))
    .find(({ words }) => pattern.test(words.join(" ")))?.words;
}

/** Script and target names that promise a check, and that need no browser, service or release. */
export function isCheckName(name: string): boolean {
  return (
    /(^|[:_.-])(tests?|specs?|unit|lint|check|types?|typecheck|tsc|format|fmt|prettier|eslint|style|verify|validate|vet|ci)($|[:_.-])/.test(
      name,
    ) && !/e2e|integration|browser|cypress|playwright|docker|bench|cov|smoke|install|setup|deps|gen/.test(name)
  );
}
