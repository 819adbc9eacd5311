import { TEST_SYNTAXES } from "./test-syntax.ts";

export const NAMED_AS_TEST =
  /([._-](test|spec)|(^|\/)(tests?|(test|spec)[_-](?!helper)[^/]*))\.([cm]?[jt]sx?|py|go|rs|rb|sh)$|(Tests?|IT|TestCase)\.(java|kt)$|(^|\/)Test[A-Z]\w*\.java$/;
const IN_TEST_FOLDER =
  /(^|\/)(tests?|__tests__|spec)\/(?!(.*\/)?(fixtures?|testdata)\/).*\.([cm]?[jt]sx?|py|rs|sh|rb|java|kt)$/;
const SUPPORTS_TESTS =
  /(^|\/)(tests?|specs?|e2e|__(tests|snapshots|mocks|fixtures)__|testdata)\/|(^|\/)conftest\.py$|[._-](test|spec)(-d)?\.\w+$|Tests?\.\w+$/;
export const SNAPSHOT = /\.(snap|snapshot|ambr|golden)$|(^|\/)(__)?snapshots(__)?\//;
export const ASSERTS = /\b(assert|(?<!\)\s*\.)expect|throw|t\.(Error|Fatal))/;

/** Forms that always name a condition. */
const CONDITIONAL = /skipIf|runIf|skipif|skipUnless|importorskip|cfg_attr|build$|abled(On|If|For)|^assume/;
/** Playwright's `test.skip(onLinux)` and `test.skip(onLinux, "why")`, where a skipped test has a name and a function. */
const CONDITION_AS_ARGUMENT = /^test\.(skip|fixme)\(\s*(?!true\b|\d|["'`)\s])[^,\n]*(\);?[ \t]*\r?\n|,\s*["'`])/;
const ALWAYS_TRUE_CONDITION =
  /\b(if|skipIf|skipif|assumeFalse)[ (]*(true|True|1)\b|\b(runIf|skipUnless|assumeTrue)\((false|False)|build ignore/;

export interface FoundTest {
  path: string;
  name: string;
  /** From its name to the next test, without white space. */
  body: string;
  /** It runs once for each of several cases. */
  hasCases: boolean;
}

export interface FoundSkip {
  path: string;
  form: string;
  /** The name of the one test that it skips; else its own line. */
  subject: string;
  /** It bears on more than one test. */
  isWide: boolean;
  /** It skips only under a condition, such as the platform. */
  conditional: boolean;
}

export interface FoundTests {
  tests: FoundTest[];
  skips: FoundSkip[];
  exits: string[];
  asserts: boolean;
}

export function isTestFile(path: string): boolean {
  return NAMED_AS_TEST.test(path) || IN_TEST_FOLDER.test(path);
}

/** A test, or a helper, fixture or snapshot of one. */
export function isTestMaterial(path: string): boolean {
  return isTestFile(path) || SUPPORTS_TESTS.test(path) || SNAPSHOT.test(path);
}

/** The tests and skips in one file. */
export function findTests(path: string, text: string | undefined): FoundTests {
  const syntax = TEST_SYNTAXES.find(({ extension }) => extension.test(path));
  if (text === undefined || !syntax || !(isTestFile(path) || syntax.anywhere))
    return { tests: [], skips: [], exits: [], asserts: false };
  const code = text.replace(syntax.commentsAndStrings, blank);
  const declared = [...code.matchAll(new RegExp(syntax.test, `${syntax.test.flags}d`))].map((match): Declaration => {
    const [start = 0, end = 0] = match.indices?.groups?.name ?? match.indices?.groups?.old ?? [];
    return { index: match.index, end, name: text.slice(start, end) };
  });
  const tests = declared.map(({ name, index, end }, at) => ({
    path,
    name,
    body: text.slice(end, declared[at + 1]?.index).replace(/\s/g, ""),
    hasCases:
      /\.each\b|\.parametrize\(|@ParameterizedTest|#\[case/.test(code.slice(declared[at - 1]?.end, end)) ||
      /\.Run\(|\bfor\b|forEach/.test(
        code.slice(Math.max(index - 100, declared[at - 1]?.end ?? 0), declared[at + 1]?.index),
      ),
  }));
  let next = 0;
  const skips = [...code.matchAll(syntax.skip)].map((match) => {
    while ((declared[next]?.end ?? Infinity) < match.index) next++;
    return { path, ...readSkip(text, match, declared[next - 1], declared[next]) };
  });
  const exits = syntax.exit && (tests.length > 0 || NAMED_AS_TEST.test(path)) ? (code.match(syntax.exit) ?? []) : [];
  return { tests, skips, exits, asserts: isTestFile(path) && ASSERTS.test(code) };
}

interface Declaration {
  index: number;
  /** Where its name ends. */
  end: number;
  name: string;
}

/** `previous` and `next` are the tests whose names stand on either side of it. */
function readSkip(
  text: string,
  { 0: found, index }: RegExpExecArray,
  previous: Declaration | undefined,
  next: Declaration | undefined,
): Omit<FoundSkip, "path"> {
  const form = found.replace(/^.*\{|[\s(:"'`]+$/gs, "").trim();
  const before = text.slice(Math.max(index - 400, 0), index).split("\n");
  const [lead = "", line = ""] = [before.at(-1), text.slice(index, index + 400).split("\n")[0]];
  const decorates = /^\s*(@|#\[)/.test(lead + line);
  const isWide = /describe|suite|context|build$|__test__/.test(form) || /^pytestmark/.test(lead);
  const ofClass =
    decorates && /^\s*(\w+ )*(class|mod) /m.test(text.slice(index, Math.min(next?.end ?? 0, index + 4000)));
  const test = isWide || ofClass ? undefined : decorates || (next && next.index <= index) ? next : previous;
  const above = before.slice(0, -1).findLast((other) => other.trim() !== "") ?? "";
  const guard = /^\s*(\} )?(else )?(el)?if\b.*[{:)]\s*$|^\s*(except|\} catch)\b/.test(above) && !decorates ? above : "";
  const conditional =
    CONDITIONAL.test(form) ||
    CONDITION_AS_ARGUMENT.test(text.slice(index, index + 400)) ||
    guard !== "" ||
    /\bif\b| \? /.test(lead) ||
    /^(skip|pending|omit)\b.* (if|unless) /.test(line) ||
    (/\bskip\s*:\s*$/.test(found) &&
      /^\s*(?!true|["'`\s])/.test(text.slice(index + found.length, index + found.length + 40)));
  return {
    form,
    subject: test?.name ?? line.replace(/[\s"'`]/g, ""),
    isWide: !test,
    conditional: conditional && !ALWAYS_TRUE_CONDITION.test(`${guard}\n${lead}${line}`),
  };
}

/** A comment becomes spaces and the inside of a string underscores, so offsets stay as they are. */
function blank(token: string): string {
  if (!/^["'`]/.test(token)) return token.replace(/./g, " ");
  return /^.(skip|only).$/.test(token) ? token : token.replace(/(?<=[^])[^](?=[^])/g, "_");
}
