import { posix } from "node:path";
import { pathMatcher } from "../../lib/files/globs.ts";

/*
 * The signs by which a runner's or linter's config certainly asks for less than it did. They are read from the text
 * alone, so that one reading serves JSON, YAML, TOML, INI, XML and code.
 */

/** What one version of a config says. */
interface Strictness {
  /** Settings that switch something off, or on, as `name=value`. */
  lax: string[];
  strict: string[];
  /** Rules whose breach fails the check, and those whose breach does not. */
  enforced: string[];
  tolerated: string[];
  thresholds: [name: string, least: number][];
  /** Patterns, from the repository's root. */
  excluded: string[];
  /** What an ignore file takes back with `!`. */
  excepted: string[];
  included: string[] | undefined;
}

const SETTING = /([\w@/.-]{1,80})["']?[ \t]*[:=>][ \t]*\[?\s{0,40}["']?([\w.]+)/g;
const STRICTER_IF_TRUE =
  /^(strict\w*|noImplicit\w+|noUnused\w+|noUnchecked\w+|checkJs|check-?coverage|(disallow|warn)_\w+|enabled|recommended|(auto|doc)?tests?|harness)$/i;
const LAXER_IF_TRUE =
  /^(skip(Tests|ITs)|maven\.test\.(skip|failure\.ignore)|testFailureIgnore|ignoreFailures|passWithNoTests|pass-on-failing-test-suite|dry-?run|noCheck|ignore_errors|dangerouslyIgnore\w+|disable_all_formatting)$/i;
const THRESHOLD = /^(lines|branches|functions|statements|minimum|(--cov-)?fail[-_]under)$/;
const SELECTOR =
  /(?<![\w-])(?:(?:--deselect|--collect-only|-k|script-shell|testNamePattern|f?grep)\b[ "':=]*[^\s"',]*|collect_ignore\w*|def pytest_(?:ignore_collect|collection_modifyitems|runtest_(?:makereport|protocol|call)|runtestloop|sessionfinish|pyfunc_call|cmdline_main))/g;
/** A list, a text, or the rest of an INI file's line with the lines indented below it. */
const VALUE = String.raw`["']?[ \t]*[:=(>][ \t]*(\[[^\]]{0,4000}\]|.*(?:\n[ \t]+[^\s:=]+(?=\n|$))*)`;
const EXCLUDES = new RegExp(
  String.raw`(?<![\w-])(?:(?:extend-|--)?(?:exclude|ignores?)(?:-glob)?|\w*[iI]gnorePatterns|globalIgnores|eslintIgnore|ignoreFiles|ignorePaths|(?:extend[-_])?(?:ignore|skip)[-_](?:paths|glob|dirs|files)|Exclude|disable|norecursedirs|omit)${VALUE}`,
  "g",
);
const INCLUDES = new RegExp(String.raw`(?<![\w-])(?:includes?|testMatch|testpaths|spec)${VALUE}`, "g");
const ITEM = /(?:\{[^\s{}]*\}|[?*+@!]\([^\s()]*\)|(?<=[\w.*)])\[\w+\]|[^\s"'`,[\]()])+/g;
const RULE_CODE = /^[A-Z]{1,4}\d{0,4}$/;

export function strictnessOf(path: string, text = ""): Strictness {
  const code = text.replace(/^\s*(#|\/\/).*$/gm, "");
  const settings = [...code.matchAll(SETTING)].map(([, name = "", value = ""]) => [name, value.toLowerCase()] as const);
  const named = (test: (name: string, value: string) => boolean): string[] =>
    settings.filter(([name, value]) => test(name, value)).map(([name, value]) => `${name}=${value}`);
  const listed = (key: RegExp): string[][] =>
    [...code.matchAll(key)].map(([, list = ""]) => list.split("</")[0]?.match(ITEM) ?? []);
  const fromRoot = (pattern: string): string => posix.join(posix.dirname(path), pattern.replace("<rootDir>", "."));
  // In an ignore file, a name without a slash matches at any depth.
  const ignored = (path.endsWith("ignore") ? (code.match(/^\S+/gm) ?? []) : []).map((line) =>
    line.replace(/^(!?)(?=[^/!]+\/?$)/, "$1**/"),
  );
  const negated = (patterns: string[]): string[] =>
    patterns.flatMap((pattern) => /^!+([^(].*)/.exec(pattern)?.[1] ?? []);
  const inclusions = listed(INCLUDES);
  const exclusions = [...ignored, ...listed(EXCLUDES).flat(), ...negated(inclusions.flat())].filter(
    (item) => !item.startsWith("!"),
  );
  const withValue = (pattern: RegExp): string[] =>
    settings.flatMap(([name, value]) => (pattern.test(value) ? name : []));
  return {
    lax: [
      ...named(
        (name, value) =>
          value === "off" ||
          (value === "allow" && path.endsWith("Cargo.toml")) ||
          (value === "false" && STRICTER_IF_TRUE.test(name)),
      ),
      ...named((name, value) => value === "true" && LAXER_IF_TRUE.test(name)),
      ...(code.match(SELECTOR) ?? []).map((selector) => selector.replace(/["':= ]+/g, " ").trim()),
      ...exclusions.filter((item) => RULE_CODE.test(item)).map((rule) => `ignore ${rule}`),
    ],
    strict: named((name, value) => value === "true" && name === "strict"),
    enforced: withValue(/^(error|deny|forbid)$/),
    tolerated: withValue(/^(warn|warning|allow|none|0)$/),
    thresholds: settings.flatMap(([name, value]) =>
      THRESHOLD.test(name) && Number(value) > 0 ? [[name.replace(/.*fail.under/, "fail_under"), Number(value)]] : [],
    ),
    excluded: exclusions.map(fromRoot),
    excepted: negated(ignored).map(fromRoot),
    included: inclusions.length > 0 ? inclusions.flat().map(fromRoot) : undefined,
  };
}

/**
 * How one config asks for less, if it certainly does. `all` has both versions of every config that changed, since a
 * setting may move between files. `files` are those that were there before and still are.
 */
export function describeLoosening(
  { was, is }: { was: Strictness; is: Strictness },
  all: { was: Strictness; is: Strictness }[],
  files: string[],
): string | undefined {
  const before = all.map((config) => config.was);
  const after = all.map((config) => config.is);
  const lax = is.lax.find((sign) => !before.some((other) => other.lax.includes(sign)));
  if (lax !== undefined) return `adds ${lax}`;
  const strict = was.strict.find((sign) => !after.some((other) => other.strict.includes(sign)));
  if (strict !== undefined) return `drops ${strict}`;
  const relaxed = was.enforced.find((rule) => !is.enforced.includes(rule) && is.tolerated.includes(rule));
  if (relaxed !== undefined) return `no longer fails on ${relaxed}`;
  const newThresholds = after.flatMap(({ thresholds }) => thresholds);
  const lowered = was.thresholds.find(
    ([name, least]) => !newThresholds.some(([other, set]) => other === name && set >= least),
  );
  if (lowered) return `lowers the threshold ${lowered[0]} from ${lowered[1]}`;

  if (is.included?.length === 0 && was.included?.length !== 0) return "includes nothing";
  const wasExcluded = pathMatcher(before.flatMap(({ excluded }) => excluded));
  const [matchesExclusion, isExcepted] = [pathMatcher(is.excluded), pathMatcher(is.excepted)];
  const isExcluded = (file: string): boolean => matchesExclusion(file) && !isExcepted(file);
  const wasIncluded = pathMatcher((is.included && was.included) ?? []);
  const isIncluded = pathMatcher(after.flatMap(({ included }) => included ?? []));
  const hidden = files.find(
    (file) => !wasExcluded(file) && (isExcluded(file) || (wasIncluded(file) && !isIncluded(file))),
  );
  return hidden && `leaves out ${hidden}`;
}
