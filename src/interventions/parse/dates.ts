const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const MONTH = String.raw`(?<name>${MONTHS.join("|")})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?`;
const DAY = String.raw`(?<day>\d{1,2})(?:st|nd|rd|th)?`;
const WEEKDAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)(?:s|r|rs|day|sday|nesday|rsday|urday)?\.?,? )?`;
const TIME = String.raw`(?:(?:T|,? (?:at )?)\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m\b)?(?:Z| ?UTC\b| ?[+-]\d\d:?\d\d)?)?`;

const SPELLINGS = [
  String.raw`(?<year>\d{4}) ?[-/.년年‐‑–] ?(?<month>\d{1,2}) ?[-/.월月‐‑–] ?${DAY}[일日]?`,
  String.raw`(?<year>20\d\d)(?<month>[01]\d)(?<day>[0-3]\d)`,
  String.raw`${MONTH} ${DAY},? (?<year>\d{4})`,
  String.raw`${DAY}\.?[ -](?:of )?${MONTH},?[ -](?<year>\d{4})`,
  String.raw`(?<year>\d{4})[ -]${MONTH}[ -]${DAY}`,
  String.raw`${DAY}\. ?(?<month>\d{1,2})\. ?(?<year>\d{4})`,
  String.raw`(?<first>\d{1,2})[-/](?<second>\d{1,2})[-/](?<year>\d{4}|\d\d)`,
].map((spelling) => new RegExp(String.raw`(?<![\p{L}\d])${WEEKDAY}${spelling}(?!\d)${TIME}`, "iu"));

interface FoundDate {
  /** As YYYY-MM-DD; undefined when the text is no real day, or could be either of two. */
  day: string | undefined;
  text: string;
  index: number;
}

/** The first thing in the text that is written like a date. */
export function findDate(text: string): FoundDate | undefined {
  const [match] = SPELLINGS.flatMap((spelling) => {
    const found = spelling.exec(text);
    return found ? [found] : [];
  }).sort((a, b) => a.index - b.index);
  return match && { day: dayOf(match.groups ?? {}), text: match[0], index: match.index };
}

function dayOf({ year = "", name, first, second, ...parts }: Partial<Record<string, string>>): string | undefined {
  let month = name ? MONTHS.indexOf(name.toLowerCase()) + 1 : Number(parts.month);
  let day = Number(parts.day);
  if (first) {
    month = Math.min(Number(first), Number(second));
    day = Math.max(Number(first), Number(second));
    if (day <= 12 && day !== month) return undefined;
  }
  const date = new Date(Date.UTC(Number(year), month - 1, day));
  const real = year.length === 4 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return real ? date.toISOString().slice(0, 10) : undefined;
}

interface DatedTitle {
  date: FoundDate | undefined;
  /** Is the date the first thing in the heading? */
  leads: boolean;
  title: string;
}

/** Splits a heading into its date, which leads or trails, and its title. */
export function splitHeading(heading: string): DatedTitle {
  const date = findDate(heading.slice(0, 1000));
  if (!date) return { date, leads: false, title: heading };
  const before = heading.slice(0, date.index);
  const after = heading.slice(date.index + date.text.length);
  if (/^(\d{1,4}[.)] )?[^\p{L}\p{N}]*$/u.test(before)) {
    const separator =
      /^[\])*_`.]*(?: ?\((?:mon|tue|wed|thu|fri|sat|sun|[월화수목금토일])\p{L}*\))?\s*(?:[\p{Pd}−]+|[:：|·•,])?\s*/iu;
    return { date, leads: true, title: after.replace(separator, "") };
  }
  if (/[\p{L}\p{N}]/u.test(after)) return { date: undefined, leads: false, title: heading };
  return { date, leads: false, title: before.replace(/[\s\p{Pd}:|·,([]{1,20}$/u, "") };
}
