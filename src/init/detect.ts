import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { parseJson } from "../gates/runner-config.ts";
import { decode } from "../system/encoding.ts";
import { readIfExists } from "../system/files.ts";

export interface Detected {
  setup?: string;
  gates: Record<string, string>;
}

interface Files {
  has: (name: string) => boolean;
  /** A clone gets only what is committed, so only such a lockfile can be relied on. */
  committed: (name: string) => boolean;
  read: (name: string) => string;
  names: string[];
}

const DETECTORS: Record<string, (files: Files) => Detected | undefined> = { node, python, go, rust };

/** Guesses the gates and the setup from a project's files. */
export function detect(root: string, committed: string[]): Detected {
  const files: Files = {
    has: (name) => existsSync(join(root, name)),
    committed: (name) => committed.includes(name),
    read: (name) => decode(readIfExists(join(root, name)) ?? Buffer.alloc(0)).text,
    names: readdirSync(root),
  };
  const gates: Detected["gates"] = {};
  const setups: string[] = [];
  for (const [language, detector] of Object.entries(DETECTORS)) {
    const found = detector(files);
    if (found?.setup) setups.push(found.setup);
    for (const [name, command] of Object.entries(found?.gates ?? {}))
      gates[name in gates ? `${language}-${name}` : name] = command;
  }
  const makefile = ["GNUmakefile", "makefile", "Makefile"].map(files.read).join("\n");
  for (const target of ["lint", "test", "check"]) {
    const covered = target in gates || (target === "check" && "test" in gates);
    if (!covered && new RegExp(`^${target}\\s*:(?!=)`, "m").test(makefile)) gates[target] = `make ${target}`;
  }
  return { setup: setups.length > 0 ? setups.join(" && ") : undefined, gates };
}

function node({ has, committed, read }: Files): Detected | undefined {
  if (!has("package.json")) return undefined;
  const manifest = parseJson(read("package.json"));
  const scripts = { ...(manifest.scripts as Record<string, string> | undefined) };
  const lockfiles = { pnpm: "pnpm-lock.yaml", yarn: "yarn.lock", bun: "bun.lock", npm: "package-lock.json" };
  const named = /^(pnpm|yarn|bun|npm)@/.exec(String(manifest.packageManager))?.[1];
  const [manager, lockfile] = Object.entries(lockfiles).find(([name, file]) =>
    named ? name === named : has(file),
  ) ?? ["npm", lockfiles.npm];
  const frozen =
    manager === "npm" ? "npm ci" : `${manager} install ${has(".yarnrc.yml") ? "--immutable" : "--frozen-lockfile"}`;
  const needsPackages = ["dependencies", "devDependencies", "workspaces"].some(
    (key) => Object.keys(manifest[key] ?? {}).length > 0,
  );
  const loose = manager === "npm" ? "npm install --no-package-lock" : `${manager} install`;
  const wanted = [
    "lint",
    ["typecheck", "type-check", "check-types"].find((name) => name in scripts) ?? "",
    "build",
    "test",
  ];
  const usable = wanted.filter((name) => scripts[name] !== undefined && !scripts[name].includes("no test specified"));
  return {
    setup: committed(lockfile) ? frozen : needsPackages ? loose : undefined,
    gates: Object.fromEntries(
      usable.map((name) => [name, name === "test" && manager !== "bun" ? `${manager} test` : `${manager} run ${name}`]),
    ),
  };
}

function python({ has, read, names }: Files): Detected | undefined {
  const requirements = names.filter((name) => /^requirements([-_](dev|test))?\.txt$/.test(name)).sort();
  const declared = ["pyproject.toml", "setup.py", "setup.cfg", "pytest.ini", "tox.ini", ...requirements].filter(has);
  if (declared.length === 0) return undefined;
  const project = read("pyproject.toml");
  const tools = ["ruff", "mypy"].filter(
    (tool) => project.includes(`[tool.${tool}`) || has(`${tool}.toml`) || has(`${tool}.ini`),
  );
  const installable = has("setup.py") || /^\[project\]/m.test(project);
  const packages = [...requirements.map((name) => `-r ${name}`), ...(installable ? ["-e ."] : [])];
  const inVenv = `python3 -m venv .venv && .venv/bin/pip install -q ${[...packages, "pytest", ...tools].join(" ")}`;
  const [setup, runner] = has("uv.lock")
    ? ["uv sync --frozen", "uv run"]
    : has("poetry.lock")
      ? ["poetry install", "poetry run"]
      : packages.length > 0
        ? [inVenv, ".venv/bin/python -m"]
        : [undefined, "python3 -m"];
  return {
    setup,
    gates: {
      ...(tools.includes("ruff") && { lint: `${runner} ruff check .` }),
      ...(tools.includes("mypy") && { typecheck: `${runner} mypy .` }),
      test: `${runner} pytest`,
    },
  };
}

function go({ has }: Files): Detected | undefined {
  return has("go.mod")
    ? { setup: "go mod download", gates: { lint: "go vet ./...", test: "go test ./..." } }
    : undefined;
}

function rust({ has }: Files): Detected | undefined {
  // What setup makes is kept between tasks, so making `target` keeps the build cache.
  return has("Cargo.toml") ? { setup: "cargo fetch && mkdir -p target", gates: { test: "cargo test" } } : undefined;
}
