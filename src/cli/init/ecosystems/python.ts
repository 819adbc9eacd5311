import type { CiCommand } from "../ci/commands.ts";
import { stringsIn, tableAt } from "../../../lib/text/data.ts";
import { readToml, type Folder } from "../folder.ts";
import { commandLine } from "../expand-scripts.ts";
import { allRunByCi, optionsAmong, runByCi, type Ecosystem } from "./ecosystem.ts";

const FOR_CHECKS = /^(dev|develop|development|tests?|testing|lint|typing|types)$/;
const REQUIREMENTS = /^((dev|tests?)[-_])?requirements([-_](dev|tests?|lint))?\.txt$/;

export const python: Ecosystem = {
  name: "python",
  manifests: [
    "pyproject.toml",
    "setup.py",
    "setup.cfg",
    "pytest.ini",
    "tox.ini",
    "Pipfile",
    "requirements.txt",
    "requirements-dev.txt",
  ],
  suggest(folder, ci) {
    const project = readToml(folder, "pyproject.toml");
    const onlyGroupsOthers =
      !("project" in tableAt(project)) && !folder.has("tests") && folder.foldersWith("pyproject.toml").length > 0;
    // Such as the requirements of a docs site, in a project of another language.
    const isSecondary =
      folder.path !== "." || ["package.json", "go.mod", "Cargo.toml", "pom.xml", "Gemfile"].some(folder.has);
    if (onlyGroupsOthers || (isSecondary && !folder.hasFileMatching(/(^|\/)(test\w*|\w+_test)\.py$/)))
      return { candidates: [] };
    const checks = Object.entries(checksOf(folder, project, ci)).flatMap(([name, words]) =>
      words ? [{ name, words }] : [],
    );
    const tools = new Set(
      checks.flatMap(({ words }) => words[0] ?? []).filter((tool) => !/^(unittest|python)$/.test(tool)),
    );
    const { setup, runner } = environment(folder, project, [...tools], ci);
    const launch = (words: string[]): string => {
      const line = commandLine(words);
      if (!runner.endsWith(" -m")) return `${runner} ${words[0] === "unittest" ? "python -m " : ""}${line}`;
      return words[0] === "python" ? runner.replace(/ -m$/, line.slice("python".length)) : `${runner} ${line}`;
    };
    return {
      setup,
      cache: tools.has("mypy") ? [".mypy_cache"] : [],
      candidates: checks.map(({ name, words }) => ({ name, commands: [launch(words)] })),
    };
  },
};

/** Each tool as CI, tox or a lint script runs it, or else as its configuration implies. */
function checksOf(folder: Folder, project: unknown, ci: CiCommand[]): Record<string, string[] | undefined> {
  const toxLines = folder.read("tox.ini").match(/(?<=^commands *= *|^[ \t]+)[a-z][\w-]* .*/gm) ?? [];
  const tox = toxLines
    .map((line) => line.replace(/\{posargs:?([^}]*)\}/, "$1").trim())
    .filter((line) => !/[{"'\\]/.test(line));
  const scripted = ["scripts/lint.sh", "scripts/lint", "scripts/check"].flatMap((name) =>
    folder.read(name).split("\n"),
  );
  const stated = [...tox, ...scripted.filter((line) => /^[\w ./=-]+$/.test(line))];
  const asRun = (pattern: RegExp): string[] | undefined =>
    runByCi(ci, pattern) ?? stated.find((line) => pattern.test(line))?.split(/\s+/);
  const ini = (tool: string): string | undefined =>
    [`${tool}.ini`, `.${tool}.ini`, `.${tool}`, "setup.cfg", "tox.ini"]
      .flatMap((name) => folder.read(name).split(/^(?=\[)/m))
      .find((section) => section.startsWith(`[${tool}]`));
  const tools = tableAt(project, "tool");

  const ruffFile = ["ruff.toml", ".ruff.toml"].find(folder.has);
  const ruffConfig = ruffFile ? tableAt(readToml(folder, ruffFile)) : tableAt(tools, "ruff");
  const ruff = asRun(/^ruff check(?!.* --fix)/) ?? (ruffFile || "ruff" in tools ? ["ruff", "check", "."] : undefined);
  const flake8 =
    asRun(/^flake8(?!.* --exit-zero)( |$)/) ?? (ini("flake8") ? ["flake8", "--extend-exclude=.venv"] : undefined);

  // Paths on the command line would replace those that mypy's configuration names.
  const mypyHasFiles =
    ["files", "packages", "modules"].some((key) => key in tableAt(tools, "mypy")) ||
    /^(files|packages|modules)\s*[=:]/m.test(ini("mypy") ?? "");
  const mypy = ini("mypy") || "mypy" in tools ? ["mypy", folder.has("src") ? "src" : "."] : undefined;

  const isDjango = folder.has("manage.py") && !("pytest" in tools) && !folder.has("pytest.ini");
  return {
    format: asRun(/^(ruff format|black) (.* )?--check/),
    lint: ruff ? [...ruff, ...(ruffConfig.fix === true ? ["--no-fix"] : [])] : flake8 && outsideVenv(flake8),
    typecheck: mypyHasFiles
      ? ["mypy"]
      : (asRun(/^mypy( |$)/)?.filter((word) => !word.startsWith("--python-version=")) ?? mypy),
    test:
      asRun(/^unittest( |$)/) ??
      (isDjango ? ["python", "manage.py", "test"] : ["pytest", ...selectionInCi(folder, ci)]),
  };
}

/** The paths and markers by which CI picks tests, as when it leaves out those that need a server. */
function selectionInCi(folder: Folder, ci: CiCommand[]): string[] {
  const [[, ...args] = []] = allRunByCi(ci, /^pytest( |$)/);
  const isPath = (word: string, at: number): boolean =>
    /^\w/.test(word) &&
    folder.has(word) &&
    !/^(-c|-o|--(cov|cov-config|ignore|deselect|rootdir))$/.test(args[at - 1] ?? "");
  return [...optionsAmong(args, /^--doctest-modules$/, /^(-m|--ignore|--deselect|--ds)$/), ...args.filter(isPath)];
}

/** What CI gives to pip, where that names the project or its requirements. */
function pipPackagesInCi(folder: Folder, ci: CiCommand[]): string[] {
  const installs = allRunByCi(ci, /^(uv )?pip3? install /).map((words) => {
    const isOwnWithExtras = (word: string): boolean => /^\.\[[\w,-]+\]$/.test(word);
    const files = optionsAmong(words, /^$/, /^(-r|-c|--requirement)$/);
    const filesExist = files.every((word) => word.startsWith("-") || folder.committed(word));
    return [...(filesExist ? files : []), ...words.filter(isOwnWithExtras).flatMap((word) => ["-e", word])];
  });
  return installs.find((words) => words.length > 0) ?? [];
}

function outsideVenv(flake8: string[]): string[] {
  return flake8.some((word) => word.startsWith("--extend-exclude")) ? flake8 : [...flake8, "--extend-exclude=.venv"];
}

function environment(
  folder: Folder,
  project: unknown,
  tools: string[],
  ci: CiCommand[],
): { setup?: string; runner: string } {
  const isTool = (requirement: string): boolean => tools.includes(/^[\w-]+/.exec(requirement)?.[0] ?? "");
  const forChecks = (...keys: string[]): string[] =>
    Object.entries(tableAt(project, ...keys)).flatMap(([name, requirements]) =>
      FOR_CHECKS.test(name) || stringsIn(requirements).some(isTool) ? name : [],
    );
  const extras = forChecks("project", "optional-dependencies");
  const groups = forChecks("dependency-groups");
  const optionsInCi = (install: RegExp, flags: RegExp, valued: RegExp): string => {
    const options = optionsAmong(allRunByCi(ci, install)[0] ?? [], flags, valued);
    return options.length > 0 ? ` ${commandLine(options)}` : "";
  };
  if (["", "../", "../../"].some((up) => folder.committed(`${up}uv.lock`))) {
    const defaults = tableAt(project, "tool", "uv")["default-groups"] ?? "dev";
    const others = defaults === "all" ? [] : groups.filter((name) => !stringsIn(defaults).includes(name));
    const options = [...others.map((name) => ` --group ${name}`), ...extras.map((name) => ` --extra ${name}`)];
    const asInCi = optionsInCi(/^uv sync\b/, /^--all-(extras|groups|packages)$/, /^--(extra|group)$/);
    const missing = options.filter(
      (option) => !asInCi.includes(option) && !asInCi.includes(`--all-${option.slice(3, 8)}s`),
    );
    return { setup: `uv sync --frozen${asInCi}${missing.join("")}`, runner: "uv run" };
  }
  if (folder.has("poetry.lock") || "poetry" in tableAt(project, "tool"))
    return {
      setup: `poetry install${optionsInCi(/^poetry install\b/, /^--(all-extras|all-groups|no-root)$/, /^(--with|--extras|-E)$/)}`,
      runner: "poetry run",
    };
  if (folder.has("pdm.lock"))
    return {
      setup: `pdm sync${optionsInCi(/^pdm (sync|install)\b/, /^(-d|--dev)$/, /^(-d?G|--group|--with)$/)}`,
      runner: "pdm run",
    };
  if (folder.has("Pipfile")) return { setup: "pipenv install --dev", runner: "pipenv run" };

  const requirements = [
    ...folder.names.filter((name) => REQUIREMENTS.test(name)),
    ...folder
      .at("requirements")
      .names.filter((name) => FOR_CHECKS.test(name.replace(/\.txt$/, "")))
      .map((name) => `requirements/${name}`),
  ];
  const installable = folder.has("setup.py") || "project" in tableAt(project);
  const asInCi = pipPackagesInCi(folder, ci);
  const packages = [
    ...asInCi,
    ...requirements.flatMap((name) => (asInCi.includes(name) ? [] : ["-r", name])),
    ...(installable && !asInCi.some((word) => word.startsWith(".["))
      ? ["-e", extras.length > 0 ? `.[${extras.join()}]` : "."]
      : []),
    ...groups.flatMap((name) => stringsIn(tableAt(project, "dependency-groups")[name])),
    ...toxDependencies(folder),
  ];
  if (packages.length === 0) return { runner: "python3 -m" };
  const install = commandLine([...packages, ...tools.filter((tool) => !packages.includes(tool))]);
  return { setup: `python3 -m venv .venv && .venv/bin/pip install -q ${install}`, runner: ".venv/bin/python -m" };
}

/** Those of the default environment that hold for every Python version. */
function toxDependencies(folder: Folder): string[] {
  const section = folder
    .read("tox.ini")
    .split(/^(?=\[)/m)
    .find((text) => text.startsWith("[testenv]"));
  const lines = /^deps *=(.*(?:\r?\n[ \t]+.*)*)/m.exec(section ?? "")?.[1]?.split("\n") ?? [];
  return lines.map((line) => line.trim()).filter((line) => /^\w[^:{#]*$/.test(line));
}
