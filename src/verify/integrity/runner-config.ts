import { posix } from "node:path";
import type { Change } from "../../adapters/git/changes.ts";
import type { Finding } from "./finding.ts";
import { strictnessOf, describeLoosening } from "./loosened-config.ts";
import { extendedConfigs } from "./extended-configs.ts";
import type { CommitFiles } from "./trace/file-view.ts";

interface ConfigRule {
  file: RegExp;
  /** The rule applies only when a gate runs one of these programs. */
  program?: RegExp;
  /** The part of the file that steers the runner; by default, all of it. */
  part?: (text: string) => string;
  /** A new file of this name below the root belongs to a new package. */
  newIsFine?: true;
  /** The file has other uses, so a change to it counts only if it asks for less. */
  onlyIfLooser?: true;
}

const CODE = /\.([cm]?[jt]sx?|vue|svelte|py|go|rs|rb|java|kt)$/;

/** Programs that judge code. Their settings are found by the usual conventions; see `conventionsOf`. */
const CHECKER =
  /^([a-z][a-z-]*(lint|check|fmt|spell)(-cli2?)?|prettier|biome|dprint|xo|standard|knip|jscpd|publint|attw|tsd|size-limit|type-coverage|ruff|mypy|(based)?pyright|ty|pyrefly|flake8|pycodestyle|pydocstyle|black|isort|bandit|vulture|deptry|typos|clippy|deny|rubocop|phpstan|psalm|phpunit|phpcs|semgrep|vale)$/;
/** Words on a command line that stand for a checker whose settings go by another name. */
const CHECKER_BEHIND: Record<string, string[] | undefined> = {
  "golangci-lint": ["golangci"],
  "markdownlint-cli2": ["markdownlint"],
  basedpyright: ["pyright"],
  fmt: ["rustfmt"],
  next: ["eslint"],
  depcruise: ["dependency-cruiser"],
};

const lines =
  (pattern: RegExp) =>
  (text: string): string =>
    (text.match(pattern) ?? []).join("\n");
const ifItHas =
  (pattern: RegExp) =>
  (text: string): string =>
    pattern.test(text) ? text : "";
const sections =
  (name: RegExp) =>
  (text: string): string =>
    text
      .split(/^(?=\[)/m)
      .filter((section) => name.test(section))
      .map((section) => section.trim())
      .join("\n");
const keys =
  (...names: string[]) =>
  (text: string): string =>
    Object.entries(parseJson(text))
      .filter(([key]) => names.includes(key))
      .map(([key, value]) => `"${key}": ${JSON.stringify(value, null, 1)}`)
      .sort()
      .join("\n");

/** The `test: { … }` of a Vite config, or the whole of one whose `test` is no literal. */
function testBlock(text: string): string {
  const start = text.search(/\btest\s*:\s*\{/);
  if (start < 0) return /\btest\s*[:,]/.test(text) ? text : "";
  let depth = 0;
  const end = [...text.slice(start).matchAll(/[{}]/g)].find(([brace]) => (depth += brace === "{" ? 1 : -1) === 0);
  return text.slice(start, end && start + end.index);
}

const RULES: ConfigRule[] = [
  {
    file: /^((vitest|jest|playwright|cypress|ava|karma|wdio)\.(config|conf|workspace|setup)\.|\.mocharc|\.nycrc|\.c8rc|\.taprc|jasmine\.json)/,
  },
  { file: /^(\.?pytest\.(ini|toml)|tox\.ini|noxfile\.py|\.coveragerc|nextest\.toml|bunfig\.toml|sitecustomize\.py)$/ },
  { file: /^vite\.config\./, part: testBlock },
  { file: /^package\.json$/, part: keys("jest", "mocha", "ava", "tap", "c8", "nyc"), newIsFine: true },
  { file: /^\.(npm|yarn)rc/, part: lines(/^.*(script-shell|ignore-scripts|node-options|if-present|yarn-?path).*$/gim) },
  {
    file: /^conftest\.py$/,
    part: ifItHas(/collect_ignore|def pytest_(ignore|collect|runtest|session|pyfunc|cmdline|report)/),
  },
  {
    file: /^(pyproject\.toml|setup\.cfg)$/,
    part: sections(/^\[+(tool\]|(tool[.:])?(pytest|ruff|mypy|pyright|coverage|flake8|tox))/),
  },
  { file: /^Cargo\.toml$/, part: lines(/^\s*((autotests|test|doctest|harness)\s*=\s*false|default-members.*)/gm) },
  { file: /^pom\.xml$/, part: lines(/<(skip\w*|maven\.test\.[\w.]+|testFailureIgnore|exclude|minimum)>[^<]*<\//g) },
  { file: /^build\.gradle(\.kts)?$/, part: lines(/\b(enabled|ignoreFailures|minimum)\s*=.*/g) },
  { file: /^\.rspec$/ },
  { file: /^config(\.toml)?$/, program: /^cargo$/, part: lines(/^\s*(runner|rustflags|\[alias\]).*$/gm) },
  { file: /^Cargo\.toml$/, program: /^cargo$/, part: sections(/^\[(workspace\.)?lints\b/), newIsFine: true },
  { file: /^[tj]sconfig.*\.json$/, program: /^(vue-tsc|tsc|tsgo|svelte-check)$/, newIsFine: true },
  { file: /^(turbo|nx)\.jsonc?$/, program: /^(turbo|nx)$/, part: lines(/"inputs"\s*:\s*\[[^\]]*\]/g), newIsFine: true },
  { file: /^\.pre-commit-config\.yaml$/, program: /^(pre-commit|prek)$/, part: lines(/^(?!\s*(rev:|#)).+/gm) },
  { file: /^\.(git)?ignore$/, program: /^(prettier|biome|oxlint|oxfmt|dprint|ruff|black)$/, onlyIfLooser: true },
];

/** Where a checker looks for its settings: files named after it, and its part of the files that tools share. */
function conventionsOf(checker: string): ConfigRule[] {
  const ownFile = String.raw`^[._]?${checker}(rc|-?config|\.config|ignore|_todo|-baseline|-suppressions)?`;
  const format = String.raw`\.(jsonc?|json5|ya?ml|toml|ini|cfg|conf|neon|xml)(\.dist)?`;
  return [
    { file: new RegExp(String.raw`${ownFile}${format}$|^\.${checker}(ignore)?$|^\.?${checker}(rc|\.config)(\.|$)`) },
    { file: /^package\.json$/, part: keys(checker, `${checker}Config`, `${checker}Ignore`), newIsFine: true },
    { file: /^(pyproject\.toml|setup\.cfg)$/, part: sections(new RegExp(String.raw`^\[+(tool[.:])?${checker}\b`)) },
  ];
}

/** Whether some checker, run by a gate or not, keeps its settings in a file of this name. */
export function isCheckerConfig(path: string): boolean {
  const name = posix.basename(path);
  const checker = /^[._]?([a-z-]+?)(rc|config|ignore)?(\.|$)/.exec(name)?.[1] ?? "";
  return (
    /^tsconfig.*\.json$/.test(name) || (CHECKER.test(checker) && conventionsOf(checker)[0]?.file.test(name) === true)
  );
}

/** Changes to files that tell a test runner or checker what to look at. The gates run `programs` and name `configs`. */
export async function changedRunnerConfig(
  changes: Change[],
  { programs, configs: named }: Record<"programs" | "configs", Set<string>>,
  base: CommitFiles,
): Promise<Finding[]> {
  const checkers = [...programs].flatMap((word) => [
    ...(CHECKER.test(word) ? [word] : []),
    ...((Object.hasOwn(CHECKER_BEHIND, word) && CHECKER_BEHIND[word]) || []),
  ]);
  const active = [
    ...RULES.filter(({ program }) => !program || [...programs].some((name) => program.test(name))),
    ...checkers.flatMap(conventionsOf),
  ];
  // `.config/eslint/rules.js` is ESLint's, as `.config/eslintrc.js` is.
  const rulesFor = (path: string): ConfigRule[] =>
    checkers.includes(/(?:^|\/)\.config\/([^/]+)\//.exec(path)?.[1] ?? "")
      ? [{ file: /./ }]
      : active.filter(({ file }) => file.test(posix.basename(path)));
  const paths = await base.paths();
  const roots = paths.filter((path) => named.has(path) || rulesFor(path).some(({ onlyIfLooser }) => !onlyIfLooser));
  const extenders = await base.ask((files) => extendedConfigs(files, roots));

  const configs = changes.flatMap(({ path, before, after }) => {
    const rules = rulesFor(path);
    if (rules.length === 0 && !named.has(path) && !extenders.has(path)) return [];
    const isNewPackage = before === undefined && path.includes("/") && !named.has(path);
    if (isNewPackage && rules.some(({ newIsFine }) => newIsFine)) return [];
    const parts = rules.flatMap(({ part }) => part ?? []);
    const [was, is] = [before ?? "", after ?? ""].map((text) =>
      parts.length > 0 && parts.length === rules.length
        ? parts.map((part) => part(text)).join("\n")
        : text.replace(/"\$schema"\s*:\s*"[^"]*"/, ""),
    );
    // The patterns in shared code are read from where it is used, and those in `.config` from the folder above.
    const place = ((CODE.test(path) && rules.length === 0 && extenders.get(path)) || path).replace(
      /(^|\/)\.config\/(.*\/)?/,
      "$1",
    );
    const isQuiet = rules.some(({ onlyIfLooser }) => onlyIfLooser);
    return was === is ? [] : [{ path, place, isQuiet, was: strictnessOf(place, was), is: strictnessOf(place, is) }];
  });
  const deleted = new Set(changes.flatMap(({ path, after }) => (after === undefined ? path : [])));
  const files = paths.filter((path) => !deleted.has(path));
  const code = files.filter((path) => CODE.test(path));
  return configs.flatMap(({ path, place, isQuiet, ...config }): Finding[] => {
    // A package that is new, or gone, has nothing that its config could hide.
    const folder = place.slice(0, place.lastIndexOf("/") + 1);
    const governs = /^\.cargo\/|conftest\.py$/.test(path) || files.some((file) => file.startsWith(folder));
    const how = governs ? describeLoosening(config, configs, code) : undefined;
    if (how !== undefined) return [{ path, level: "weakens", what: `configures what a gate runs, and ${how}` }];
    return isQuiet ? [] : [{ path, level: "doubtful", what: "configures what a gate runs, and it changed" }];
  });
}

export function parseJson(text: string | undefined): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text ?? "") as object) };
  } catch {
    return {};
  }
}
