import type { TracedCommand } from "../expand-scripts.ts";
import type { CiCommand } from "./commands.ts";

const TRIVIAL_PROGRAMS = /^(echo|printf|true|set|export|exit|mkdir|rm|rimraf|test|\[)$/;
/** They change what is printed or recorded, and not what is checked. */
const REPORTING_OPTION = /^(-v|--(verbose|run|ci|coverage(\..*)?|reporters?=.*|cache|no-color|color))$/;
/** Ways to run the same tests. */
const SAME_TOOL: [RegExp, string][] = [
  [/^cargo (\+\S+ )?(test|nextest|llvm-cov|tarpaulin)\b/, "cargo test"],
  [/^(go test|gotestsum)\b/, "go test"],
  [/^(py\.?test|tox|nox)\b/, "pytest"],
  [/\bmanage\.py test\b/, "manage.py test"],
  [/^gradlew? .*(test|check|build)/i, "gradle check"],
  [/^mvnw? .*\b(test|package|verify|install)\b/, "mvn test"],
];
const HAS_SUBCOMMANDS =
  /^(cargo|go|ruff|biome|node|tsx|python[\d.]*|npm|pnpm|yarn|bun|uv|poetry|bundle|prisma|playwright|next|rails|rake)$/;

/** The programs that do a command's work, each with its folder and arguments. */
export function workOf(steps: TracedCommand[]): string[] {
  return workingSteps(steps).map(({ dir, words }) => {
    const checked = words.filter(
      (word, at) => !REPORTING_OPTION.test(word) && `${words[at - 1]} ${word}` !== "vitest run",
    );
    return [dir, ...checked].join("\0").replace("\0nx\0affected", "\0nx\0run-many");
  });
}

/** Like `workOf`, without the arguments. */
export function toolsOf(steps: TracedCommand[]): string[] {
  return workingSteps(steps).map(({ dir, words }) => {
    const known = SAME_TOOL.find(([pattern]) => pattern.test(words.join(" ")))?.[1];
    const named = words.filter((word) => !word.startsWith("+")).slice(0, HAS_SUBCOMMANDS.test(words[0] ?? "") ? 2 : 1);
    return `${dir}\0${known ?? named.join(" ")}`;
  });
}

/** Where CI does what these steps do: the closest command, and among equals the one whose job needs least. */
export function counterpartOf(steps: TracedCommand[], ci: CiCommand[]): CiCommand | undefined {
  const share = (of: typeof workOf, other: CiCommand): number => {
    const theirs = new Set(of(other.steps));
    const ours = of(steps);
    return ours.filter((item) => theirs.has(item)).length / Math.max(1, ours.length);
  };
  const needs = ({ job }: CiCommand): number =>
    job.services.length +
    job.tools.filter(({ versions }) => versions.every((name) => name.startsWith("nightly"))).length;
  const ownWords = new Set(steps.flatMap(({ words }) => words));
  const extraWords = (command: CiCommand): number =>
    workingSteps(command.steps).flatMap(({ words }) => words.filter((word) => !ownWords.has(word))).length;
  // The last program is the check itself. Those before it only prepare.
  const check = toolsOf(steps).at(-1) ?? "";
  return ci
    .filter((command) => toolsOf(command.steps).includes(check))
    .map((command) => ({ command, closeness: share(workOf, command) + share(toolsOf, command) }))
    .sort(
      (a, b) =>
        b.closeness - a.closeness ||
        needs(a.command) - needs(b.command) ||
        extraWords(a.command) - extraWords(b.command),
    )[0]?.command;
}

/** What a command's job runs before it. */
export function commandsBefore(command: CiCommand, ci: CiCommand[]): CiCommand[] {
  return ci.slice(0, ci.indexOf(command)).filter(({ job }) => job === command.job);
}

function workingSteps(steps: TracedCommand[]): TracedCommand[] {
  return steps.filter(({ isLeaf, words }) => isLeaf && !TRIVIAL_PROGRAMS.test(words[0] ?? ""));
}
