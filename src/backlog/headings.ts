import { words } from "../text/text.ts";

/*
 * What a heading says of the boxes below it. It must say so as a whole, or in a part that stands by itself, so that
 * "Manual steps" is told from "Manual entry form".
 */

/** "topic": each box is a task. "task": the boxes are its steps. "criteria" and "skip": they are no tasks. */
export type Role = "topic" | "task" | "criteria" | "skip";

const whole = (...phrases: string[]): RegExp => new RegExp(`^(?:${phrases.join("|")})$`);

const PEOPLE = "(?:humans?|people|owner|maintainers?|operator|users?)";
const DEEDS = "(?:steps?|tasks?|actions?|items?|todos?|work|checks?|checklist|follow ups?)";
const SKIP = whole(
  "(?:won t|wont|will not|do not|don t) (?:do|fix|have|build|implement)|wontfix|not (?:doing|planned|now|in scope|included)",
  "(?:explicitly )?out of scope(?: for .*| items)?|non goals?|rejected|cancell?ed|dropped|abandoned|obsolete|descoped",
  `(?:deferred|postponed|parked|blocked|archived?)(?: ${DEEDS})?|on hold|icebox|parking lot|someday(?: maybe)?|maybe later`,
  "future (?:ideas|considerations|enhancements|improvements|work)|ideas for later|post completion",
  `manual(?: \\w+)? (?:${DEEDS}|verification)|manual (?:qa|setup|testing|tests|only)|by hand`,
  `${PEOPLE} (?:only(?: ${DEEDS})?|${DEEDS} (?:required|needed))|(?:human|owner|operator) ${DEEDS}|for (?:humans|people|the owner)`,
  "(?:needs?|requires?) (?:an? )?(?:human|person)(?: \\w+)?|not for (?:the )?(?:loop|agents?|ai|claude)|do not automate",
  "(?:status|task|checkbox) (?:legend|key)|(?:task|entry|item) (?:template|format)|how to use this (?:file|list|document)",
  "범위 밖|범위 외|하지 않을 (?:것|일)|수동 작업|보류|범례",
);
/** After a topic, as in "Charts: legend", these are ordinary words. */
const SKIP_ALONE = whole("manual|legend|key|templates?|examples?|done|completed(?: tasks)?");
const CRITERIA = whole(
  "(?:acceptance|success|exit|completion|done|verification|validation|quality) (?:criteria|checklist|gates)",
  "criteria|acceptance|definition of (?:done|ready)|dod|done when|success metrics|(?:automated )?verification(?: steps)?",
  "(?:review|pr|pull request|release|final|qa|testing|requirement completeness) checklist",
  "인수 (?:조건|기준)|완료 (?:조건|기준)",
);
const STEPS = whole("(?:implementation )?steps|sub ?tasks");
const ORDER = whole(
  "(?:task )?dependenc(?:ies|y)(?: .*(?:order|graph))?|depends on|blocked by|(?:execution|task) order|prerequisites",
);
const PROSE = whole(
  "(?:\\w+ )?(?:requirements|description|details|notes|overview|context|background|summary|constraints|conventions)",
  "goals?|objectives?|purpose|why|approach|scope|design|files|references|introduction",
);

const NOUN = String.raw`(?:task|(?:user )?story|ticket|issue|bug)`;
const NAMES_A_TASK = new RegExp(String.raw`^\W*(?:${NOUN}(?:[ #-]*[a-z]?-?\d| ?[:：])|(?:US|T)-?\d+\b)`, "i");
const TICKET =
  /^\W*(?!(?:UTF|SHA|ISO|RFC|AES|GPT|ES|HTTP|Q\d|PHASE|EPIC|SPRINT|M)-)[A-Z][A-Z\d]{0,9}-\d+(?:\.\d+)*\s*[\]:：—–-]/;

/** The owner's own word, in a comment on the line. */
export function statedRole(line: string): Role | undefined {
  const said = /<!--\s*loop:\s*(tasks?|skip)\s*-->/i.exec(line)?.[1]?.toLowerCase();
  return said === "tasks" ? "topic" : (said as Role | undefined);
}

export function roleOf(title: string): Role {
  const [first = "", ...rest] = partsOf(title);
  const bracketed = [...title.slice(0, 300).matchAll(/[([]([^()[\]]*)[)\]]/g)].map(([, text = ""]) => plain(text));
  const namesATask = NAMES_A_TASK.test(title) || TICKET.test(title);
  if (SKIP.test(first) || SKIP_ALONE.test(first) || bracketed.some((part) => SKIP.test(part) || part === "manual"))
    return "skip";
  if (namesATask) return "task";
  if (rest.some((part) => SKIP.test(part))) return "skip";
  // "Phase 4: Verification" is work, where "Phase 4: Exit criteria" is not.
  return CRITERIA.test(first) || rest.some((part) => part.includes(" ") && CRITERIA.test(part)) ? "criteria" : "topic";
}

/** Does it open one part of a description, as "Requirements" does? */
export function describes(title: string): "prose" | "steps" | "order" | undefined {
  const [first = ""] = partsOf(title);
  if (STEPS.test(first) || CRITERIA.test(first)) return "steps";
  if (ORDER.test(first) || ORDER.test(plain(title))) return "order";
  return PROSE.test(first) ? "prose" : undefined;
}

/** As in "Phase 1 (blocks everything below)". */
export function blocksTheRest(title: string): boolean {
  return /\bblocks (?:all|every)|\bblocking prerequisites?\b/i.test(title);
}

function partsOf(title: string): string[] {
  return title
    .slice(0, 300)
    .replace(/^\W*\d+(\.\d+)*[.)]? /, "")
    .split(/[:：—–()[\]/&,]| - /)
    .map(plain)
    .filter(Boolean);
}

function plain(text: string): string {
  return words(text.slice(0, 300)).join(" ");
}
