/** How one language declares, skips and focuses tests. */
interface TestSyntax {
  extension: RegExp;
  commentsAndStrings: RegExp;
  /** Captures the name as `name`, or as `old` in an older style. */
  test: RegExp;
  skip: RegExp;
  /** Ends the run of a file, or of a package, with success. */
  exit?: RegExp;
  /** Tests may be in ordinary source files too. */
  anywhere?: true;
}

const C_COMMENTS = String.raw`\/\/.*|\/\*[^]*?(?:\*\/|$(?![^]))`;
const DOUBLE = String.raw`"(?:\\.|[^"\\\n])*"`;
const SINGLE = String.raw`'(?:\\.|[^'\\\n])*'`;
const BACKTICK = "`(?:\\\\[^]|[^`\\\\])*`";

export const TEST_SYNTAXES: TestSyntax[] = [
  {
    extension: /\.[cm]?[jt]sx?$/,
    commentsAndStrings: new RegExp([C_COMMENTS, DOUBLE, SINGLE, BACKTICK].join("|"), "g"),
    test: /(?<![\w.$])(?:t\.|Deno\.)?[xf]?(?:it|test|specify)(?:(?:Or|If|On|Unless)[A-Z]\w*)?(?:\.(?!todo|step|describe|use|before|after|extend)\w+)*(?:\((?:[^()]|\([^()]*\))*\)|`[^`]*`)?\s*\(\s*(["'`])(?<name>(?:\\.|(?!\1).)*)\1/g,
    skip: /(?<![\w$])(?:(?:it|test|describe|suite|context|specify|t|ctx|this)(?:\.\w+)*(?:\.|\[["'])(?:skip|only|skipIf|runIf|fails|failing|fixme)\b|t\.todo\(|(?<!\.)(?:x(?:it|test|describe|context)|fit|fdescribe)\s*(?:\(\s*["'`]|\.each))|["'`]\s*,\s*\{[^{}]*\b(?:skip|only|todo)\s*:(?!\s*(?:false|\d))/g,
    exit: /\bprocess\.(?:exit|reallyExit)\(0?\)/g,
  },
  {
    extension: /\.py$/,
    commentsAndStrings: new RegExp([`"""[^]*?"""`, `'''[^]*?'''`, "#.*", DOUBLE, SINGLE].join("|"), "g"),
    test: /^[ \t]*(?:async )?def (?<name>test\w*)/gm,
    skip: /\bmark\.(?:skip|skipif|xfail)\b|\bpytest\.(?:skip|xfail|importorskip|exit)\(|@(?:unittest\.)?(?:skip\w*|expectedFailure)\b|\.skipTest\(|\bSkipTest\b|__test__\s*=\s*False/g,
    exit: /\b(?:sys\.exit|os\._exit)\(0?\)/g,
  },
  {
    extension: /\.go$/,
    commentsAndStrings: new RegExp(
      [String.raw`(?!\/\/(?:go:| \+)build)(?:${C_COMMENTS})`, DOUBLE, SINGLE, "`[^`]*`"].join("|"),
      "g",
    ),
    test: /^func (?:\([^)]*\) )?(?!TestMain\()(?<name>(?:Test|Example|Fuzz)\w*)/gm,
    skip: /\.Skip(?:f|Now)?\(|^\/\/(?:go:| \+)build\b/gm,
    exit: /\bos\.Exit\(0\)|^func TestMain(?=\((\w+) )(?![^]*\b\1(?:\.Run\b|[,)]))/gm,
  },
  {
    extension: /\.rs$/,
    commentsAndStrings: new RegExp(
      [C_COMMENTS, String.raw`\br(#*)"[^]*?"\1`, String.raw`'\\?.'`, String.raw`"(?:\\[^]|[^"\\])*"`].join("|"),
      "g",
    ),
    test: /#\[(?:\w+::)*(?:test|rstest)\b[^\]]*\]\s*(?:#\[[^\]]*\]\s*)*(?:pub )?(?:async )?fn (?<name>\w+)/g,
    skip: /#\[(?:ignore\b|cfg_attr\([^\]]*\bignore\b|cfg\((?:any\(\)|false|FALSE)\))/g,
    anywhere: true,
  },
  {
    extension: /\.(java|kt)$/,
    commentsAndStrings: new RegExp([C_COMMENTS, `"""[^]*?"""`, DOUBLE, SINGLE].join("|"), "g"),
    test: /@(?:Parameterized|Repeated)?Test\b[^;]{0,2000}?\b(?:void|fun)\s+(?<name>\w+|`[^`\n]+`)|\bpublic void (?=test[A-Z_])(?<old>\w+)/g,
    skip: /@(?:Disabled|Enabled(?=On|If|For)|Ignore)\w*|\bassume(?:True|False|That)\(/g,
    exit: /\bSystem\.exit\(0\)/g,
  },
  {
    extension: /\.rb$/,
    commentsAndStrings: new RegExp(["#(?!\\{).*", DOUBLE, SINGLE].join("|"), "g"),
    test: /^[ \t]*(?:[xf]?(?:it|specify|scenario|test)[ (]*(["'])(?<name>(?:\\.|(?!\1).)*)\1|def (?<old>test_\w*))/gm,
    skip: /(?<=^[ \t]*)(?:[xf](?:it|specify|scenario|describe|context)|skip|pending|omit)\b(?![ \t]*[=.:])|(?<=, )(?::(?:skip|focus)\b|(?:skip|focus): (?!false))/gm,
    exit: /(?<=^[ \t]*)exit!?(?:[ (]0\)?)?$/gm,
  },
];

/** A shell's comments, and what may hide a `#` from it. */
const SHELL_COMMENTS_AND_STRINGS = /(?<![^\s;])#.*|\\.|"(?:\\[^]|[^"\\])*"|'[^']*'/g;

/** A file in none of these languages is read as a shell script. Line breaks stay. */
export function withoutComments(path: string, text: string): string {
  const { commentsAndStrings = SHELL_COMMENTS_AND_STRINGS } =
    TEST_SYNTAXES.find(({ extension }) => extension.test(path)) ?? {};
  return text.replace(commentsAndStrings, (part) => (/^[#/]/.test(part) ? part.replace(/.+/g, "") : part));
}
