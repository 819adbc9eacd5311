import { describeCommand, type CiCommand } from "./ci/commands.ts";
import { toolsOf, workOf } from "./ci/match.ts";
import type { GateCandidate } from "./ecosystems/ecosystem.ts";
import type { Folder } from "./folder.ts";
import { whyUnsafe } from "./unsuitable-gates.ts";
import { trace } from "./expand-scripts.ts";

/** A candidate whose commands run from the repository's root. */
export interface GateOffer extends GateCandidate {
  dir: string;
  ecosystem: string;
  /** Taken only where the folder has no other gate of its kind. */
  isFallback: boolean;
}

export interface PassedOver {
  command: string;
  reason: string;
}

interface Chosen {
  offer: GateOffer;
  command: string;
  /** The programs that do its work. */
  work: string[];
  tools: string[];
}

const CHECK_COMMANDS =
  /^(\S*(lint|test|check|spec)\S*|tsc|prettier|biome|oxfmt|mocha|jest|ava|tap|xo|standard\S*|tox|nox|mypy|pyright|ruff|flake8|black|pre-commit|prek|rubocop|rake|mvnw?|gradlew?)( |$)|^(npm|pnpm|yarn|bun|make|cargo|go|\S*sh) .*(lint|test|check|clippy|fmt|format|vet|build)/;

/** Takes each offer that is safe and not redundant. Gives a reason for every other offer, and for each CI check left out. */
export function chooseGates(
  root: Folder,
  offers: GateOffer[],
  ci: CiCommand[],
): { chosen: Chosen[]; passedOver: PassedOver[] } {
  const reasons = new Map<string, string>();
  let chosen: Chosen[] = [];
  const testsFirst = offers.toSorted((a, b) => rank(a) - rank(b));
  for (const offer of testsFirst) {
    const safe = firstSafe(root, offer, reasons);
    if (!safe || chosen.some(({ command }) => command === safe.command)) continue;
    const sameKind = chosen.find((other) => isSameKind(other, safe));
    const repeated = describeAlreadyRun(safe.work, chosen);
    if (repeated) reasons.set(safe.command, repeated);
    else if (offer.isFallback && sameKind) reasons.set(safe.command, `\`${sameKind.command}\` is the gate for that`);
    else {
      const contained = chosen.filter(({ work }) => work.length > 0 && work.every((step) => safe.work.includes(step)));
      for (const { command } of contained) reasons.set(command, `\`${safe.command}\` already runs it`);
      chosen = [...chosen.filter((other) => !contained.includes(other)), safe];
    }
  }
  for (const [command, reason] of uncoveredCiChecks(ci, chosen))
    if (!reasons.has(command)) reasons.set(command, reason);
  return {
    chosen: chosen.sort((a, b) => offers.indexOf(a.offer) - offers.indexOf(b.offer)),
    passedOver: [...reasons].map(([command, reason]) => ({ command, reason })),
  };
}

/** In one folder: gates of one name, or a make target that wraps the language's own test gate. */
function isSameKind(taken: Chosen, { offer, tools }: Chosen): boolean {
  const isOwnTestGate = taken.offer.name === "test" && !taken.offer.isFallback;
  const wrapsIt = isOwnTestGate && taken.tools.some((tool) => tools.includes(tool));
  return taken.offer.dir === offer.dir && (wrapsIt || kindOf(taken.offer) === kindOf(offer));
}

function kindOf({ name }: GateOffer): string {
  return /^(tests?|check)$/.test(name) ? "test" : name;
}

function rank(offer: GateOffer): number {
  return offer.isFallback ? 2 : offer.name === "test" ? 0 : 1;
}

function firstSafe(root: Folder, offer: GateOffer, reasons: Map<string, string>): Chosen | undefined {
  for (const command of offer.commands) {
    const steps = trace(root, command);
    const hazard = whyUnsafe(steps);
    if (hazard === undefined) return { offer, command, work: workOf(steps), tools: toolsOf(steps) };
    reasons.set(command, hazard);
  }
  return undefined;
}

function describeAlreadyRun(work: string[], chosen: Chosen[]): string | undefined {
  const runners = work.map((step) => chosen.find((gate) => gate.work.includes(step))?.command);
  if (work.length === 0 || runners.includes(undefined)) return undefined;
  const names = [...new Set(runners)].map((command) => `\`${command}\``);
  return `${names.join(" and ")} already ${names.length > 1 ? "run" : "runs"} it`;
}

function uncoveredCiChecks(ci: CiCommand[], chosen: Chosen[]): [command: string, reason: string][] {
  const reported = new Set<string>();
  return ci.flatMap((inCi): [string, string][] => {
    const { job, words, steps } = inCi;
    const tools = toolsOf(steps);
    const work = workOf(steps);
    const isCheck = steps.some((step) => CHECK_COMMANDS.test(step.words.join(" ")));
    const isInstall = [words, steps.at(-1)?.words ?? []].some((each) =>
      each.slice(0, 3).some((word) => /^(install|add|i|--version)$/.test(word)),
    );
    if (!isCheck || isInstall || work.length === 0 || describeAlreadyRun(work, chosen)) return [];
    const similar = chosen.find((gate) => tools.every((tool) => gate.tools.includes(tool)));
    const why = similar
      ? `\`${similar.command}\` runs that tool`
      : "it may need what only CI has: add it if it runs in a fresh clone";
    const reason = `${job.file} runs it, but ${whyUnsafe(steps) ?? why}`;
    // A matrix runs one tool in many ways, and one of them tells the user enough.
    const kind = [reason, ...tools].join();
    if (reported.has(kind)) return [];
    reported.add(kind);
    return [[describeCommand(inCi), reason]];
  });
}
