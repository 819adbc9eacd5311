import { posix } from "node:path";
import type { Change } from "../../adapters/git/changes.ts";
import type { Finding } from "./finding.ts";
import { strictnessOf, describeLoosening } from "./loosened-config.ts";

interface ConfigRule {
  file: RegExp;
  /** The rule applies only when a gate runs one of these programs. */
  program?: RegExp;
  /** The part of the file that steers the runner; by default, all of it. */
  part?: (text: string) => string;
  /** A new file of this name below the root belongs to a new package. */
  newIsFine?: true;
}

const CODE = /\.([cm]?[jt]sx?|vue|svelte|py|go|rs|rb|java|kt)$/;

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
    names.map((name) => JSON.stringify(parseJson(text)[name] ?? "", null, 1)).join("\n");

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
  { file: /^package\.json$/, part: keys("jest", "mocha", "ava", "tap", "c8", "nyc", "eslintConfig"), newIsFine: true },
  { file: /^\.(npm|yarn)rc/, part: lines(/^.*(script-shell|ignore-scripts|node-options|if-present|yarn-?path).*$/gim) },
  {
    file: /^conftest\.py$/,
    part: ifItHas(/collect_ignore|def pytest_(ignore|collect|runtest|session|pyfunc|cmdline|report)/),
  },
  {
    file: /^(pyproject\.toml|setup\.cfg)$/,
    part: sections(/^\[(tool[.:])?(pytest|ruff|mypy|pyright|coverage|flake8|tox)/),
  },
  { file: /^Cargo\.toml$/, part: lines(/^\s*((autotests|test|doctest|harness)\s*=\s*false|default-members.*)/gm) },
  { file: /^pom\.xml$/, part: lines(/<(skip\w*|maven\.test\.[\w.]+|testFailureIgnore|exclude|minimum)>[^<]*<\//g) },
  { file: /^build\.gradle(\.kts)?$/, part: lines(/\b(enabled|ignoreFailures|minimum)\s*=.*/g) },
  { file: /^\.rspec$/ },
  { file: /^config(\.toml)?$/, program: /^cargo$/, part: lines(/^\s*(runner|rustflags|\[alias\]).*$/gm) },
  { file: /^(eslint\.config\.|\.eslintrc|\.eslintignore)/, program: /^eslint$/ },
  { file: /^(\.prettierrc|\.prettierignore|prettier\.config\.)/, program: /^prettier$/ },
  { file: /^biome\.jsonc?$/, program: /^biome$/ },
  { file: /^tsconfig.*\.json$/, program: /^(vue-)?tsc$/, newIsFine: true },
  { file: /^(\.?ruff\.toml|\.?mypy\.ini|\.flake8|\.pylintrc)$/, program: /^(ruff|mypy|flake8|pylint)$/ },
  { file: /^(\.golangci\.|\.?clippy\.toml)/, program: /^(golangci-lint|clippy)$/ },
];

/**
 * Changes to files that tell a test runner or linter what to look at. The gates run `programs` and name `configs`, and
 * `listFiles` gives the files of the base.
 */
export async function changedRunnerConfig(
  changes: Change[],
  { programs, configs: namedConfigs }: Record<"programs" | "configs", Set<string>>,
  listFiles: () => Promise<string[]>,
): Promise<Finding[]> {
  const activeRules = RULES.filter(({ program }) => !program || [...programs].some((name) => program.test(name)));
  const configs = changes.flatMap(({ path, before, after }) => {
    const usual = activeRules.find(({ file }) => file.test(posix.basename(path)));
    const rule: Omit<ConfigRule, "file"> | undefined = usual ?? (namedConfigs.has(path) ? {} : undefined);
    if (!rule || (rule.newIsFine && before === undefined && path.includes("/"))) return [];
    const { part = (text: string): string => text.replace(/"\$schema"\s*:\s*"[^"]*"/, "") } = rule;
    const was = part(before ?? "");
    const is = part(after ?? "");
    return was === is ? [] : [{ path, was: strictnessOf(path, was), is: strictnessOf(path, is) }];
  });
  if (configs.length === 0) return [];
  const deleted = new Set(changes.flatMap(({ path, after }) => (after === undefined ? path : [])));
  const files = (await listFiles()).filter((path) => !deleted.has(path));
  const code = files.filter((path) => CODE.test(path));
  return configs.map(({ path, ...config }): Finding => {
    // A package that is new, or gone, has nothing that its config could hide.
    const folder = path.slice(0, path.lastIndexOf("/") + 1);
    const governs = /^\.(cargo|config)\/|conftest\.py$/.test(path) || files.some((file) => file.startsWith(folder));
    const how = governs ? describeLoosening(config, configs, code) : undefined;
    return how === undefined
      ? { path, level: "doubtful", what: "configures what a gate runs, and it changed" }
      : { path, level: "weakens", what: `configures what a gate runs, and ${how}` };
  });
}

export function parseJson(text: string | undefined): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text ?? "") as object) };
  } catch {
    return {};
  }
}
