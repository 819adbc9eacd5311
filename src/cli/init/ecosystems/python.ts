import type { CiCommand } from "../ci.ts";
import { readToml, stringsIn, tableAt, type Folder } from "../folder.ts";
import { commandLine } from "../expand-scripts.ts";
import { runByCi, type Ecosystem } from "./ecosystem.ts";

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
    const { setup, runner } = environment(folder, project, [...tools]);
    const launch = (words: string[]): string => {
      const line = commandLine(words);
      if (!runner.endsWith(" -m")) return `${runner} ${words[0] === "unittest" ? "python -m " : ""}${line}`;
      return words[0] === "python" ? runner.replace(/ -m$/, line.slice("python".length)) : `${runner} ${line}`;
    };
    return { setup, candidates: checks.map(({ name, words }) => ({ name, commands: [launch(words)] })) };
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
    test: asRun(/^unittest( |$)/) ?? (isDjango ? ["python", "manage.py", "test"] : ["pytest"]),
  };
}

function outsideVenv(flake8: string[]): string[] {
  return flake8.some((word) => word.startsWith("--extend-exclude")) ? flake8 : [...flake8, "--extend-exclude=.venv"];
}

function environment(folder: Folder, project: unknown, tools: string[]): { setup?: string; runner: string } {
  const forChecks = (...keys: string[]): string[] =>
    Object.keys(tableAt(project, ...keys)).filter((name) => FOR_CHECKS.test(name));
  const extras = forChecks("project", "optional-dependencies");
  const groups = forChecks("dependency-groups");
  if (["", "../", "../../"].some((up) => folder.committed(`${up}uv.lock`))) {
    const defaults = tableAt(project, "tool", "uv")["default-groups"] ?? "dev";
    const others = defaults === "all" ? [] : groups.filter((name) => !stringsIn(defaults).includes(name));
    const options = [...others.map((name) => ` --group ${name}`), ...extras.map((name) => ` --extra ${name}`)];
    return { setup: `uv sync --frozen${options.join("")}`, runner: "uv run" };
  }
  if (folder.has("poetry.lock") || "poetry" in tableAt(project, "tool"))
    return { setup: "poetry install", runner: "poetry run" };
  if (folder.has("pdm.lock")) return { setup: "pdm sync", runner: "pdm run" };
  if (folder.has("Pipfile")) return { setup: "pipenv install --dev", runner: "pipenv run" };

  const requirements = [
    ...folder.names.filter((name) => REQUIREMENTS.test(name)),
    ...folder
      .at("requirements")
      .names.filter((name) => FOR_CHECKS.test(name.replace(/\.txt$/, "")))
      .map((name) => `requirements/${name}`),
  ];
  const installable = folder.has("setup.py") || "project" in tableAt(project);
  const packages = [
    ...requirements.flatMap((name) => ["-r", name]),
    ...(installable ? ["-e", extras.length > 0 ? `.[${extras.join()}]` : "."] : []),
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
