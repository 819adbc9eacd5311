import { words } from "../../lib/text/text.ts";

/*
 * What a heading says of the boxes below it. It must say so as a whole, or in a part that stands by itself, so that
 * "Manual steps" is told from "Manual entry form".
 */

/** "topic": each box is a task. "task": the boxes are its steps. "criteria" and "skip": they are no tasks. */
export type Role = "topic" | "task" | "criteria" | "skip";

const wholePhrase = (...phrases: string[]): RegExp => new RegExp(`^(?:${phrases.join("|")})$`);

const PEOPLE = "(?:humans?|people|owner|maintainers?|operator|users?)";
const WORK = "(?:steps?|tasks?|actions?|items?|todos?|work|checks?|checklist|follow ups?)";
const IDEAS = "(?:ideas|proposals|suggestions|alternatives|approaches|features)";
const RELEASE = String.raw`(?:v ?\d.*|mvp|now|later|yet|launch|future|q\d.*|20\d\d|(?:\w+ )?(?:release|version|phase|sprint|milestone|iteration)s?(?: \d.*)?)`;
/** "Won't build in v1" puts work off, where "Won't build in Docker" is work. */
const WHEN = `(?: (?:(?:for|in|to|until|till|from) )?(?:after )?(?:the |this |a )?${RELEASE})?`;
const WE = "(?:(?:(?:things|what|features|stuff) (?:that )?)?(?:we|i) (?:re |are |m |am )?)?";
/** One of these phrases skips the section, whatever else its heading lists. */
const ALWAYS_SKIPS = wholePhrase(
  `${WE}(?:won t|wont|will not|do not|don t) (?:do|fix|have|build|implement|be (?:done|fixed|built|implemented))${WHEN}`,
  `${WE}not (?:doing|building|implementing|planned|now|included)${WHEN}|wontfix|descoped${WHEN}|icebox`,
  `(?:(?:explicitly )?out of scope|not in scope|non goals?)(?: ${WORK}| ${IDEAS})?(?: (?:for|of|in) .*|${WHEN})`,
  `${PEOPLE} (?:only(?: ${WORK})?|${WORK} (?:required|needed))|human \\w+ (?:required|needed)`,
  "(?:needs?|requires?) (?:an? )?(?:human|person)(?: \\w+)?|not for (?:the )?(?:loop|agents?|ai|claude)|do not automate",
  "범위 ?(?:밖|외|제외)|제외 범위|하지 않을 (?:것|일)",
);
/** These phrases skip the section, unless they are listed beside a topic, as in "Import / Archive". */
const USUALLY_SKIPS = wholePhrase(
  `(?:rejected|cancell?ed|dropped|abandoned|obsolete)(?: ${IDEAS})?${WHEN}`,
  `(?:deferred|postponed|parked)(?: ${WORK}| ${IDEAS})?${WHEN}|(?:blocked|archived?)(?: ${WORK})?|on hold${WHEN}`,
  "parking lot|someday(?: maybe)?|maybe later",
  "future (?:ideas|considerations|enhancements|improvements|work)|ideas for later|post completion",
  `manual(?: \\w+)? (?:${WORK}|verification)|manual (?:setup|only)|by hand`,
  "manual (?:(?:\\w+ )?steps|tasks|qa|testing|tests|verification|(?:test|testing|qa) plan)(?: (?:for|after|before|during|to) .*)?",
  `(?:human|owner|operator) ${WORK}|for (?:humans|people|the owner)`,
  "(?:task|entry|item) (?:template|format)|how to use this (?:file|list|document)",
  "수동 ?(?:작업|단계|절차|테스트)|보류",
);
const LEGEND = wholePhrase(
  "(?:status|task|checkbox) (?:legend|key)|legend key|key legend|범례",
  "(?:legend|key) (?:of|for|to) (?:the )?(?:task )?(?:status(?:es)?|states|symbols|marks|markers|(?:check)?boxes)",
);
/** After a topic, as in "Charts: legend", these are ordinary words. */
const SKIP_ALONE = wholePhrase("manual|legend|key|templates?|examples?|done|completed(?: tasks)?|done completed");
/** These words are not topics, so "Deferred / Later" is still skipped. */
const FILLER = wholePhrase(
  "later|future|maybe|ideas|waiting|backlog|notes|old|nice to haves?|stretch(?: goals)?",
  RELEASE,
);
const CRITERIA = wholePhrase(
  "(?:acceptance|success|exit|completion|done|verification|validation|quality) (?:criteria|checklist|gates)",
  "(?:(?:acceptance|success|exit|completion) criteria|definition of done) (?:for|of) .*|verification validation",
  "criteria|acceptance|definition of (?:done|ready)|dod|done when|success metrics|(?:automated )?verification(?: steps)?",
  "(?:review|pr|pull request|release|final|qa|testing|requirement completeness) checklist",
  "인수 (?:조건|기준)|완료 (?:조건|기준)",
);
const STEPS = wholePhrase("(?:implementation )?steps|sub ?tasks");
const ORDER = wholePhrase(
  "(?:task )?dependenc(?:ies|y)(?: .*(?:order|graph))?|depends on|blocked by|(?:execution|task) order|prerequisites",
);
const PROSE = wholePhrase(
  "(?:\\w+ )?(?:requirements|description|details|notes|overview|context|background|summary|constraints|conventions)",
  "goals?|objectives?|purpose|why|approach|scope|design|files|references|introduction",
);

const NOUN = String.raw`(?:task|(?:user )?story|ticket|issue|bug)`;
const NAMES_A_TASK = new RegExp(String.raw`^\W*(?:${NOUN}(?:[ #-]*[a-z]?-?\d| ?[:：])|(?:US|T)-?\d+\b)`, "i");
const TICKET =
  /^\W*(?!(?:UTF|SHA|ISO|RFC|AES|GPT|ES|HTTP|Q\d|PHASE|EPIC|SPRINT|M)-)[A-Z][A-Z\d]{0,9}-\d+(?:\.\d+)*\s*[\]:：—–-]/;

/** The role that a comment on the line sets, such as `<!-- loop: skip -->`. */
export function statedRole(line: string): Role | undefined {
  const said = /<!--\s*loop:\s*(tasks?|skip)\s*-->/i.exec(line)?.[1]?.toLowerCase();
  return said === "tasks" ? "topic" : (said as Role | undefined);
}

export function roleOf(title: string): Role {
  const [first = [], ...rest] = partsOf(title);
  const bracketed = [...title.slice(0, 300).matchAll(/[([]([^()[\]]*)[)\]]/g)].map(([, text = ""]) => phrasesOf(text));
  if (skipsBoxes(first) || SKIP_ALONE.test(first.join(" "))) return "skip";
  if (bracketed.map((part) => part.join(" ")).some((text) => isSkip(text) || text === "manual")) return "skip";
  if (NAMES_A_TASK.test(title) || TICKET.test(title)) return "task";
  // As in "Payments (deferred, needs a contract)".
  const givesAReason = bracketed.some(([verdict = "", reason = ""]) => isSkip(verdict) && reason.includes(" "));
  if (givesAReason || rest.some(skipsBoxes)) return "skip";
  // "Phase 4: Verification" is work, where "Phase 4: Exit criteria" is not.
  return isCriteria(first) || rest.flat().some(spellsOutCriteria) ? "criteria" : "topic";
}

/** Does the title explicitly exclude work? "Example" and "Done" do not, since they may also head plain prose. */
export function rejectsWork(title: string): boolean {
  return roleOf(title) === "skip" && !SKIP_ALONE.test(plain(title));
}

export function isLegend(title: string): boolean {
  const first = partsOf(title)[0]?.join(" ") ?? "";
  return first === "legend" || first === "key" || LEGEND.test(first);
}

/** Does it open one part of a description, as "Requirements" does? */
export function isDescriptionHeading(title: string): "prose" | "steps" | "order" | undefined {
  const [part = []] = partsOf(title);
  const [first = ""] = part;
  if (STEPS.test(first) || (CRITERIA.test(first) && isCriteria(part))) return "steps";
  if (ORDER.test(first) || ORDER.test(plain(title))) return "order";
  return PROSE.test(first) ? "prose" : undefined;
}

/** As in "Phase 1 (blocks everything below)". */
export function blocksTheRest(title: string): boolean {
  return /\bblocks (?:all|every)|\bblocking prerequisites?\b/i.test(title);
}

function isSkip(phrase: string): boolean {
  return ALWAYS_SKIPS.test(phrase) || USUALLY_SKIPS.test(phrase) || LEGEND.test(phrase);
}

function skipsBoxes(phrases: string[]): boolean {
  const [first = ""] = phrases;
  if (isSkip(phrases.join(" ")) || phrases.some((phrase) => ALWAYS_SKIPS.test(phrase))) return true;
  if (first.includes(" ") && isSkip(first)) return true;
  return phrases.some(isSkip) && phrases.every((one) => isSkip(one) || SKIP_ALONE.test(one) || FILLER.test(one));
}

function isCriteria(phrases: string[]): boolean {
  return CRITERIA.test(phrases.join(" ")) || phrases.some(spellsOutCriteria);
}

function spellsOutCriteria(phrase: string): boolean {
  return phrase.includes(" ") && CRITERIA.test(phrase);
}

/** The parts that stand by themselves, each as the phrases that it lists: "A: B & C" is [[a], [b, c]]. */
function partsOf(title: string): string[][] {
  return title
    .slice(0, 300)
    .replace(/^\W*\d+(\.\d+)*[.)]? /, "")
    .split(/[:：—–()[\]]| - /)
    .map(phrasesOf)
    .filter((phrases) => phrases.length > 0);
}

function phrasesOf(part: string): string[] {
  return part.split(/[/&,]/).map(plain).filter(Boolean);
}

function plain(text: string): string {
  return words(text.slice(0, 300)).join(" ");
}
