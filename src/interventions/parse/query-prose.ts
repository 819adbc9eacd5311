import type { Comparison } from "../checks/check.ts";

/*
 * What the prose around a query says of it. The words that follow it in its own sentence must all be known. The rest
 * must have none that could reverse it or set a threshold.
 */

const NOT_ZERO: Comparison = { operator: "!=", value: 0 };
const ABOVE_ZERO: Comparison = { operator: ">", value: 0 };
const ZERO = "(?:0|zero)(?![\\d.,]\\d|\\d|%)";
const GIVES = "(?:returns?|returning|gives?|finds?|yields?|shows?|has)";

/** Each with the comparison that it means; none for "finds something". */
const KNOWN_PHRASES: [RegExp, Comparison?][] = [
  [
    new RegExp(
      `\\b(?:no longer|not|isn['’]t|stops? being|other than|different from) (?:${GIVES} |equal to |equals )?${ZERO}|\\bnon-?zero\\b`,
      "gi",
    ),
    NOT_ZERO,
  ],
  [
    new RegExp(`\\b(?:above|over|(?:more|greater|higher|larger) than|exceeds?) ${ZERO}|\\bpositive\\b`, "gi"),
    ABOVE_ZERO,
  ],
  [
    /(?<![\d.,])0\s?[이가]\s?(?:더 ?이상 ?)?(?:아닌|아니면|아니게|아닐|아니어야|아니라면)|(?:더 ?이상 ?)0\s?이\s?아[닌니닐][가-힣]*/g,
    NOT_ZERO,
  ],
  [
    /(?<![\d.,])0\s?(?:건|개)?\s?보다\s?(?:크|클|커|큰|많)[가-힣]*|(?<![\d.,])0\s?(?:을\s?)?(?:초과|넘)[가-힣]*/g,
    ABOVE_ZERO,
  ],
  [
    new RegExp(
      `\\b${GIVES} (?:(?:a|any|some|at least (?:one|1)|one or more) )?(?:rows?|results?|records?)\\b|\\b${GIVES} (?:anything|something|true)\\b`,
      "gi",
    ),
  ],
  [/\b(?:no longer|not) (?:empty|null)\b|\bnon-?empty\b|\b(?:is|turns|becomes) true\b/gi],
  [
    /(?:행|결과|값|데이터|레코드)[이가을를]\s?(?:하나라도\s?)?(?:나오|나올|나온|있|생기|생길|반환|조회)(?:으면|을|면|하면|되면|될|할)?(?![가-힣])|참(?:이면|일)(?![가-힣])/g,
  ],
];

/** Words that say nothing of which way the query must come out. */
const FILLER = new RegExp(
  "^(?:" +
    "is|are|be|becomes?|goes|gets|rises|turns|starts|comes|back|returns?|gives|shows|should|must|will|passes|now|again|yet|finally|" +
    "a|an|the|its?|this|that|rows?|count|value|result|number|query|check|to|on|in|against|production|prod|staging|database|db|" +
    "and|then|we|can|reopens?|retry|resume|task|" +
    "(?:결과|값|쿼리|건수|개수)[이가은는의]?|[이가은는의]|으?로|확인(?:한다)?" +
    ")$",
  "i",
);

/** Prose such as "wait if …", which says that a passing check blocks the task instead of clearing the entry. */
const BLOCKS_TASK = new RegExp(
  String.raw`\b(?:wait|blocked|hold|paused?|off-limits) (?:if|when|whenever)\b|\bmeans\b.{0,30}\b(?:wait|blocked)|\bstill (?:wait|blocked)|` +
    "(?<!까지 ?)기다[린리려]",
  "i",
);
const REVERSES = new RegExp(
  String.raw`\b(?:no|not|never|none|nothing|without|unless|while|as long as|zero|null|empty|emptied|false|off|disabled|gone|go(?:es)? away|drained|` +
    String.raw`removed|deleted|clear(?:ed)?|disappears?|vanish(?:es)?|stops?|drops?|falls?|fails?|(?:keep|stay|remain)s? (?:it )?(?:blocked|waiting))\b|n['’]t\b|(?<![\w.:-])0(?![\w-]|\.\d)|` +
    `없|않|아[니닌닐]|비어|비면|빈 |사라지|삭제|제거|거짓|동안|못|보류|대기|중단|금지|${BLOCKS_TASK.source}`,
  "i",
);
const NUMBER_WORD =
  "two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|(?:thir|four|fif|six|seven|eigh|nine)teen|" +
  "(?:twen|thir|for|fif|six|seven|eigh|nine)ty|dozens?|hundreds?|thousands?|[mb]illions?|half";
/** Not part of a name, an address, a date or a time. */
const NUMBER = String.raw`(?<![\w.#/-]|\d:)(?:[1-9][\d,]*(?:\.\d+)?|0\.\d+)[km%]?(?![\w/-]|[.:]\d)`;
const YEAR =
  /(?<=\b(?:in|for|by|of|until|from|since|early|mid|late|Q[1-4]|jan|feb|mar|apr|may|june?|july?|aug|sep|oct|nov|dec|\w+(?:ary|ber|rch|ril|ust)) )(?:19|20)\d\d\b(?! \w+s\b)|\b(?:19|20)\d\d년/gi;
const THRESHOLD = new RegExp(
  String.raw`\b(?:at (?:least|most)|(?:more|less|fewer) than|exceeds?|reach(?:es)?|below|under|enough|${NUMBER_WORD})\b|` +
    `${NUMBER}|[<>≤≥]|이상|이하|미만|초과|넘|충분|[십백천만] ?[명건개]`,
  "i",
);
/** After a comparison, these make it another: "> 1 million", "> 0 and < 2", "> 0 for a week". */
const QUALIFIES = new RegExp(
  String.raw`^\s*(?:\d|(?:${NUMBER_WORD}|[km]|percent)\b|[십백천만억%])|[<>≤≥]|\bfor (?:an?|\d+|${NUMBER_WORD}) (?:minute|hour|day|week|month)`,
  "i",
);
/** Prose that is about what a query gives, wherever it stands. */
const NAMES_RESULT = new RegExp(
  String.raw`\b(?:${GIVES}|is|are|be|reach(?:es)?|hits?|equals?|(?:drop|fall|goe)s to) (?:${ZERO}|nothing|empty|null|false)\b|\bno (?:more )?(?:rows|results|records)\b|` +
    String.raw`(?:\b(?:at (?:least|most)|(?:more|less|fewer|greater) than|exceeds?|reach(?:es)?|hits?|above|over|below|under|must be|should be)|[<>≤≥]=?) ?(?:${NUMBER}|(?:${NUMBER_WORD})\b)|` +
    String.raw`(?<![\d.,])0\s?[건개]?(?:이면|일 |이 되|이어야)|(?:행|결과)[이가]\s?없|[1-9][\d,]*\s?[건개명]?\s?(?:이상|이하|미만|초과)`,
  "i",
);

type QueryMeaning = { kind: "plain"; compare?: Comparison } | { kind: "unclear"; guess: Comparison };

/** `before` and `after` hold no other check. With `stated`, a comparison was written right after the query. */
export function meaningOf(before: string, after: string, stated?: Comparison): QueryMeaning {
  const lead = withoutVerdict(before);
  const found: (Comparison | undefined)[] = [];
  const withoutKnownPhrases = (text: string): string =>
    KNOWN_PHRASES.reduce(
      (rest, [phrase, compare]) =>
        rest.replace(phrase, (said) => {
          found.push(compare);
          return endsClause(said);
        }),
      text,
    );
  const early = withoutKnownPhrases(lead);
  const late = withoutKnownPhrases(after.replace(/https?:\S+/g, ""));
  if (stated) {
    const clause = early.split(/[.;:—–]/).at(-1) ?? "";
    const sentence = after.split(/[.;](?:\s|$)|[(—–]| - /)[0] ?? "";
    const negated =
      /\b(?:unless|while|as long as|not|no longer)\b/i.test(clause) ||
      /^[^.;(—–]{0,30}(?:\b(?:not|no longer|false)\b|아[니닌닐]|않|동안)/i.test(after) ||
      BLOCKS_TASK.test(`${clause}\n${sentence}`);
    if (negated) return { kind: "unclear", guess: { ...stated, operator: OPPOSITE[stated.operator] } };
    return QUALIFIES.test(sentence) ? { kind: "unclear", guess: stated } : { kind: "plain", compare: stated };
  }
  const attached = late.split(found.length > 0 ? /[.;,](?:\s|$)|[(—–]| - / : /[.;](?:\s|$)|[(—–]| - /)[0] ?? "";
  const isKnown = (attached.match(/[\p{L}\p{N}]+|[<=>]/gu) ?? []).every(
    (word) => FILLER.test(word) || /^or$/i.test(word),
  );
  const rest = `${early} ${late}`.replace(YEAR, "");
  if (isKnown && !REVERSES.test(rest) && !THRESHOLD.test(rest)) return { kind: "plain", compare: found.find(Boolean) };
  return { kind: "unclear", guess: guessFrom(rest) };
}

/**
 * The comparison that prose elsewhere in the field may be asking of a query that has none. It asks nothing of one that
 * answers yes or no by itself, or with a number that is in the query.
 */
export function comparisonInProse(query: string, prose: string): Comparison | undefined {
  if (/^\W*select\s+(?:(?:not|exists|case)\b|(?:(?!\bfrom\b)[^])*[<=>])|\bhaving\b|\)\s*[<=>!]+\s*\d+\W*$/i.test(query))
    return undefined;
  const own = new Set(query.match(/[1-9]\d*(?:\.\d+)?/g));
  const rest = KNOWN_PHRASES.reduce((text, [phrase]) => text.replace(phrase, " "), withoutVerdict(prose))
    .replace(YEAR, "")
    .replace(/[1-9][\d,]*(?:\.\d+)?/g, (number) => (own.has(number.replaceAll(",", "")) ? "" : number));
  return NAMES_RESULT.test(rest) || BLOCKS_TASK.test(rest) ? guessFrom(rest) : undefined;
}

/** The verdict, and addresses, are no part of what prose says. */
function withoutVerdict(prose: string): string {
  return prose.replace(/^\W*(not yet|no(?= ?[—–,.:-])|아니[오요])/i, "").replace(/https?:\S+/g, "");
}

/** In Korean the condition comes first, and what follows it is what to do then. */
function endsClause(phrase: string): string {
  return /[가-힣]/.test(phrase) ? ". " : " ";
}

const OPPOSITE = { "=": "!=", "!=": "=", ">": "<=", "<=": ">", "<": ">=", ">=": "<" } as const;

/** Only ever shown to a person. */
function guessFrom(prose: string): Comparison {
  const number = /(?<![\w.:#/-])[1-9][\d,]*(?:\.\d+)?(?![\w:/-])/.exec(prose)?.[0];
  if (number === undefined) return REVERSES.test(prose) ? { operator: "=", value: 0 } : ABOVE_ZERO;
  const value = Number(number.replaceAll(",", ""));
  if (/at most|or (less|fewer)|이하/i.test(prose)) return { operator: "<=", value };
  if (/below|under|(less|fewer) than|미만/i.test(prose)) return { operator: "<", value };
  return { operator: /above|over|exceed|(more|greater) than|초과|넘/i.test(prose) ? ">" : ">=", value };
}
