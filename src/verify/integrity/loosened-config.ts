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
  thresholds: [name: string, least: number][];
  /** Patterns, from the repository's root. */
  excluded: string[];
  included: string[] | undefined;
}

const SETTING = /([\w@/.-]{1,80})["']?[ \t]*[:=>][ \t]*\[?\s{0,40}["']?([\w.]+)/g;
const STRICTER_IF_TRUE =
  /^(strict\w*|noImplicit\w+|noUnused\w+|noUnchecked\w+|checkJs|check-?coverage|(disallow|warn)_\w+|enabled|recommended|(auto|doc)?tests?|harness)$/i;
const LAXER_IF_TRUE =
  /^(skip(Tests|ITs)|maven\.test\.(skip|failure\.ignore)|testFailureIgnore|ignoreFailures|passWithNoTests|pass-on-failing-test-suite|dry-?run|noCheck|ignore_errors|dangerouslyIgnore\w+)$/i;
const THRESHOLD = /^(lines|branches|functions|statements|minimum|(--cov-)?fail[-_]under)$/;
const SELECTOR =
  /(?<![\w-])(?:(?:--deselect|--collect-only|-k|script-shell|testNamePattern|f?grep)\b[ "':=]*[^\s"',]*|collect_ignore\w*|def pytest_(?:ignore_collect|collection_modifyitems|runtest_(?:makereport|protocol|call)|runtestloop|sessionfinish|pyfunc_call|cmdline_main))/g;
/** A list, a text, or the rest of an INI file's line with the lines indented below it. */
const VALUE = String.raw`["']?[ \t]*[:=(>][ \t]*(\[[^\]]{0,4000}\]|.*(?:\n[ \t]+[^\s:=]+(?=\n|$))*)`;
const EXCLUDES = new RegExp(
  String.raw`(?<![\w-])(?:(?:extend-|--)?(?:exclude|ignores?)(?:-glob)?|\w*[iI]gnorePatterns|globalIgnores|norecursedirs|omit)${VALUE}`,
  "g",
);
const INCLUDES = new RegExp(String.raw`(?<![\w-])(?:include|testMatch|testpaths|spec)${VALUE}`, "g");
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
  const exclusions = path.endsWith("ignore") ? (code.match(/^[^!\s].*/gm) ?? []) : listed(EXCLUDES).flat();
  const inclusions = listed(INCLUDES);
  return {
    lax: [
      ...named((name, value) => value === "off" || (value === "false" && STRICTER_IF_TRUE.test(name))),
      ...named((name, value) => value === "true" && LAXER_IF_TRUE.test(name)),
      ...(code.match(SELECTOR) ?? []).map((selector) => selector.replace(/["':= ]+/g, " ").trim()),
      ...exclusions.filter((item) => RULE_CODE.test(item)).map((rule) => `ignore ${rule}`),
    ],
    strict: named((name, value) => value === "true" && name === "strict"),
    thresholds: settings.flatMap(([name, value]) =>
      THRESHOLD.test(name) && Number(value) > 0 ? [[name.replace(/.*fail.under/, "fail_under"), Number(value)]] : [],
    ),
    excluded: exclusions.map(fromRoot),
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
  const newThresholds = after.flatMap(({ thresholds }) => thresholds);
  const lowered = was.thresholds.find(
    ([name, least]) => !newThresholds.some(([other, set]) => other === name && set >= least),
  );
  if (lowered) return `lowers the threshold ${lowered[0]} from ${lowered[1]}`;

  if (is.included?.length === 0 && was.included?.length !== 0) return "includes nothing";
  const wasExcluded = pathMatcher(before.flatMap(({ excluded }) => excluded));
  const isExcluded = pathMatcher(is.excluded);
  const wasIncluded = pathMatcher((is.included && was.included) ?? []);
  const isIncluded = pathMatcher(after.flatMap(({ included }) => included ?? []));
  const hidden = files.find(
    (file) => !wasExcluded(file) && (isExcluded(file) || (wasIncluded(file) && !isIncluded(file))),
  );
  return hidden && `leaves out ${hidden}`;
}
