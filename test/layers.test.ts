import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

/** The folders of src/, top to bottom. A folder imports only from rows below its own. */
const ROWS = [
  ["cli"],
  ["doctor", "init"],
  ["rehearsal"],
  ["report"],
  ["schedule", "queue"],
  ["run"],
  ["phases"],
  ["session"],
  ["hooks"],
  ["guards", "rules"],
  ["gates"],
  ["integrity"],
  ["tasks"],
  ["interventions"],
  ["project"],
  ["triggers", "backlog"],
  ["claude", "github", "clones"],
  ["git", "journal"],
  ["config"],
  ["net", "secrets"],
  ["process"],
  ["files"],
  ["text"],
];

/** The files that may be loaded lazily, besides commands. */
const LAZY = [
  // They load a heavy driver.
  ...["queue/connection.ts", "queue/dispatch.ts", "queue/share.ts", "net/http.ts", "interventions/document.ts"],
  ...["sql", "sqlite", "postgres", "mysql", "url", "issue", "flag", "request"].map((name) => `triggers/${name}.ts`),
  // `loop hook` starts for every tool call, and loads no more than the event needs.
  ...["hooks/stdin-door.ts", "hooks/person.ts", "hooks/rehearse.ts", "guards/log-guard.ts", "gates/run.ts"],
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

test.each([
  'import { a } from "../run/a.ts";',
  'import type { A } from "../run/a.ts";',
  'import "../run/a.ts";',
  'export * from "../run/a.ts";',
  'type A = import("../run/a.ts").A;',
  'const load = () => import("../run/a.ts");',
])("an upward import is found in %s", (text) => {
  expect(faultsIn({ "git/b.ts": text, "run/a.ts": "" })).toContain("git/b.ts imports run/a.ts, which is not below it");
});

test("so are an import within a row, a cycle, a needless lazy import and an unknown folder", () => {
  const faults = faultsIn({
    "git/a.ts": 'import "../journal/a.ts";',
    "run/a.ts": 'import "./b.ts";',
    "run/b.ts": 'import type { A } from "./a.ts";',
    "run/c.ts": 'await import("./a.ts");',
    "utils/a.ts": "",
  });
  expect(faults).toEqual([
    "utils/a.ts is in no folder of the table",
    "git/a.ts imports journal/a.ts, which is not below it",
    "run/c.ts loads run/a.ts lazily",
    "a cycle: run/a.ts → run/b.ts → run/a.ts",
  ]);
});

function faultsIn(files) {
  const folderOf = (file) => file.split("/")[0];
  // The package's entry point stands above every row.
  const rowOf = (file) => ROWS.findIndex((row) => row.includes(folderOf(file)));
  const imports = Object.entries(files).flatMap(([file, text]) => importsOf(file, text));
  return [
    ...Object.keys(files)
      .filter((file) => file !== "index.ts" && rowOf(file) < 0)
      .map((file) => `${file} is in no folder of the table`),
    ...imports
      .filter(({ from, to }) => folderOf(from) !== folderOf(to) && rowOf(to) <= rowOf(from))
      .map(({ from, to }) => `${from} imports ${to}, which is not below it`),
    ...imports
      .filter(({ lazy, to }) => lazy && folderOf(to) !== "cli" && !LAZY.includes(to))
      .map(({ from, to }) => `${from} loads ${to} lazily`),
    ...cyclesIn(imports).map((cycle) => `a cycle: ${cycle.join(" → ")}`),
  ];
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
