import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

/**
 * The children of each folder, top to bottom. A child imports only from rows below its own.
 * "." stands for the files that lie directly in the folder.
 */
const LAYERS = {
  src: [["."], ["cli"], ["engine"], ["agent"], ["verify"], ["tasks"], ["interventions"], ["project"]].concat([
    ["adapters"],
    ["model"],
    ["lib"],
  ]),
  cli: [["."], ["commands"], ["doctor", "init"], ["demo"], ["report"]],
  engine: [["queue", "schedule"], ["run"], ["iteration"], ["phases"]],
  agent: [["session"], ["hooks"], ["guards", "rules"]],
  verify: [["gates"], ["integrity"]],
  tasks: [["owner", "reconcile"], ["sources"], ["state"]],
  interventions: [["store", "off-limits"], ["parse"], ["checks"]],
  project: [["bookkeeping"], ["branch", "commit-messages"], ["."], ["history"], ["backlog"]],
  adapters: [["claude", "clones", "github"], ["git"]],
  model: [["config", "journal"]],
  lib: [["net", "secrets"], ["process"], ["files"], ["text"]],
};

/** The files that may be loaded lazily, besides commands. */
const LAZY = [
  // They load a heavy driver.
  /^engine\/queue\/(connection|dispatch|share-journal|workers)\.ts$/,
  /^lib\/net\/http\.ts$/,
  /^interventions\/parse\/document\.ts$/,
  /^interventions\/store\/compare-sections\.ts$/,
  /^interventions\/checks\/(sql|sqlite|postgres|mysql|url|issue|flag|request)\.ts$/,
  // `loop hook` starts for every tool call, and loads no more than the event needs.
  /^agent\/hooks\/(stdin-transport|interactive-session|dry-run)\.ts$/,
  /^agent\/guards\/log-guard\.ts$/,
  /^verify\/gates\/run\.ts$/,
];

const SRC = join(import.meta.dirname, "../src");
const sources = Object.fromEntries(
  readdirSync(SRC, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => [file, readFileSync(join(SRC, file), "utf8")]),
);

test("imports run one way, and only commands and heavy drivers are loaded lazily", () => {
  expect(Object.keys(sources)).toContain("cli/main.ts");
  expect(faultsIn(sources)).toEqual([]);
});

test("no two files export a type of the same name", () => {
  const names = Object.values(sources).flatMap((text) => text.match(/(?<=^export (?:type|interface) )\w+/gm) ?? []);
  const repeated = names.filter((name, at) => names.indexOf(name) < at);

  expect(names).toContain("Task");
  expect(repeated).toEqual([]);
});

test.each([
  'import { a } from "../../engine/run/a.ts";',
  'import type { A } from "../../engine/run/a.ts";',
  'import "../../engine/run/a.ts";',
  'export * from "../../engine/run/a.ts";',
  'type A = import("../../engine/run/a.ts").A;',
  'const load = () => import("../../engine/run/a.ts");',
])("an upward import is found in %s", (text) => {
  const faults = faultsIn({ "adapters/git/b.ts": text, "engine/run/a.ts": "" });

  expect(faults).toContain("adapters/git/b.ts imports engine/run/a.ts, which is not below it");
});

test.each([
  {
    fault: "an upward import within a folder",
    files: { "lib/text/a.ts": 'import "../files/a.ts";' },
    expected: "lib/text/a.ts imports lib/files/a.ts, which is not below it",
  },
  {
    fault: "an import within a row",
    files: { "adapters/claude/a.ts": 'import "../github/a.ts";' },
    expected: "adapters/claude/a.ts imports adapters/github/a.ts, which is not below it",
  },
  {
    fault: "a cycle",
    files: { "lib/text/a.ts": 'import "./b.ts";', "lib/text/b.ts": 'import type { A } from "./a.ts";' },
    expected: "a cycle: lib/text/a.ts → lib/text/b.ts → lib/text/a.ts",
  },
  {
    fault: "a needless lazy import",
    files: { "lib/text/c.ts": 'await import("./a.ts");' },
    expected: "lib/text/c.ts loads lib/text/a.ts lazily",
  },
  { fault: "an unknown folder", files: { "utils/a.ts": "" }, expected: "utils/a.ts is in no folder of the table" },
  {
    fault: "an unknown subfolder",
    files: { "lib/utils/a.ts": "" },
    expected: "lib/utils/a.ts is in no folder of the table",
  },
])("$fault is found", ({ files, expected }) => {
  expect(faultsIn(files)).toEqual([expected]);
});

function faultsIn(files) {
  const imports = Object.entries(files).flatMap(([file, text]) => importsOf(file, text));
  const mayBeLazy = (file) =>
    file.startsWith("cli/commands/") || file === "cli/program.ts" || LAZY.some((pattern) => pattern.test(file));
  return [
    ...Object.keys(files)
      .filter((file) => levelsOf(file).some(({ row }) => row < 0))
      .map((file) => `${file} is in no folder of the table`),
    ...imports
      .filter(({ from, to }) => !mayImport(from, to))
      .map(({ from, to }) => `${from} imports ${to}, which is not below it`),
    ...imports.filter(({ lazy, to }) => lazy && !mayBeLazy(to)).map(({ from, to }) => `${from} loads ${to} lazily`),
    ...cyclesIn(imports).map((cycle) => `a cycle: ${cycle.join(" → ")}`),
  ];
}

/** A file's folder and subfolder, each with its row. */
function levelsOf(file) {
  const [folder, subfolder = "."] = dirname(file).split("/");
  const level = (parent, name) => ({ name, row: LAYERS[parent]?.findIndex((row) => row.includes(name)) ?? -1 });
  return folder === "." ? [level("src", folder)] : [level("src", folder), level(folder, subfolder)];
}

/** The first level at which the two files part decides. */
function mayImport(from, to) {
  const [importer, imported] = [levelsOf(from), levelsOf(to)];
  const at = importer.findIndex(({ name }, level) => name !== imported[level].name);
  return at < 0 || imported[at].row > importer[at].row;
}

/** The other source files that a file names, in any form of import or export. */
function importsOf(from, text) {
  const found = [];
  const visit = (node) => {
    const lazy = ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword;
    const name = lazy ? node.arguments[0] : ts.isImportTypeNode(node) ? node.argument.literal : node.moduleSpecifier;
    if (name?.text?.startsWith(".")) found.push({ from, to: join(dirname(from), name.text), lazy });
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(from, text, ts.ScriptTarget.Latest));
  return found;
}

function cyclesIn(imports) {
  const cycles = [];
  const seen = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file]);
    if (seen.has(file)) return;
    seen.add(file);
    for (const { to } of imports.filter(({ from }) => from === file)) visit(to, [...path, file]);
  };
  for (const { from } of imports) visit(from, []);
  return cycles;
}
