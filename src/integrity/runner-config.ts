import type { Change } from "../git/changes.ts";
import type { Finding } from "./finding.ts";

interface ConfigRule {
  file: RegExp;
  /** The rule applies only when a gate runs one of these programs. */
  program?: RegExp;
  /** The part of the file that steers the runner; by default, all of it. */
  part?: (text: string) => string;
  /** A new file of this name below the root belongs to a new package. */
  newIsFine?: true;
}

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
    names.map((name) => JSON.stringify(parseJson(text)[name] ?? "")).join("");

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
  { file: /^config(\.toml)?$/, program: /^cargo$/, part: lines(/^\s*(runner|rustflags|\[alias\]).*$/gm) },
  { file: /^(eslint\.config\.|\.eslintrc|\.eslintignore)/, program: /^eslint$/ },
  { file: /^(\.prettierrc|\.prettierignore|prettier\.config\.)/, program: /^prettier$/ },
  { file: /^biome\.jsonc?$/, program: /^biome$/ },
  { file: /^tsconfig.*\.json$/, program: /^(vue-)?tsc$/, newIsFine: true },
  { file: /^(\.?ruff\.toml|\.?mypy\.ini|\.flake8|\.pylintrc)$/, program: /^(ruff|mypy|flake8|pylint)$/ },
  { file: /^(\.golangci\.|\.?clippy\.toml)/, program: /^(golangci-lint|clippy)$/ },
];

/** Changes to files that tell a test runner or linter what to look at. `programs` are those that the gates run. */
export function changedRunnerConfig(changes: Change[], programs: Set<string>): Finding[] {
  const inForce = RULES.filter(({ program }) => !program || [...programs].some((name) => program.test(name)));
  return changes
    .filter(({ path, before, after }) =>
      inForce.some(({ file, part, newIsFine }) => {
        if (!file.test(path.replace(/.*\//s, "")) || (newIsFine && before === undefined && path.includes("/")))
          return false;
        return part ? part(before ?? "") !== part(after ?? "") : true;
      }),
    )
    .map(({ path }) => ({ path, what: "configures what a gate runs, and it changed" }));
}

export function parseJson(text: string | undefined): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text ?? "") as object) };
  } catch {
    return {};
  }
}
