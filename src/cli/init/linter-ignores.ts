import { join, relative, resolve } from "node:path";
import { createFilesMatcher, parseTsconfig, type TsConfigJsonResolved } from "get-tsconfig";
import { BACKLOG_FILE, CONFIG_FILE, LOG_FILE, SETTINGS_FILE } from "../../model/config/paths.ts";
import { unlessThrows, stringsIn, tableAt } from "../../lib/text/data.ts";
import { readJson, type Folder } from "./folder.ts";
import { addToList } from "./json-edit.ts";
import { styleOf } from "./style.ts";

/**
 * How loop's files are kept out of the project's linters. Formatting them would not last: the log grows by text
 * that nobody may reformat, and a linter that fails on a protected file would stop every task.
 */
export interface LinterIgnores {
  /** Comments for the top of the config, and for the backlog and the log. */
  inConfig: string[];
  inMarkdown: string[];
  /** The new text of the tools' own files. */
  edits: Record<string, string>;
  /** What is left for the user to do. */
  warnings: string[];
}

type AddIgnores = (root: Folder, projectText: string) => Partial<LinterIgnores>;

const OWN_FILES = [CONFIG_FILE, BACKLOG_FILE, LOG_FILE, SETTINGS_FILE];

/** Each tool, with the sign that the project uses it. Comments that bind to the next statement come last. */
const TOOLS: [usedWhen: RegExp, addIgnores: AddIgnores][] = [
  [/eslint|oxlint|\b(xo|gts|(neo|semi|ts-)standard)\b|"standard"/, eslint],
  [/\btsconfig\b/, typescript],
  [/markdownlint/, () => ({ inMarkdown: ["<!-- markdownlint-disable-file -->"] })],
  [/remark-(preset-)?lint/, () => ({ inMarkdown: ["<!-- lint disable -->"] })],
  [/\bdprint\b/, () => ({ inConfig: ["// dprint-ignore-file"], inMarkdown: ["<!-- dprint-ignore-file -->"] })],
  [/\bdeno\.json/, () => ({ inConfig: ["// deno-fmt-ignore-file"], inMarkdown: ["<!-- deno-fmt-ignore-file -->"] })],
  [/editorconfig-checker|eclint|\.ecrc/, editorConfig],
  [/\bbiome(js)?\b/, biome],
  [/prettier|oxfmt/, prettier],
];

export function linterIgnores(root: Folder): LinterIgnores {
  const workflows = root.at(".github/workflows");
  const projectText = [
    ...root.names,
    ...["package.json", "Makefile", ".pre-commit-config.yaml", ".gitlab-ci.yml"].map(root.read),
    ...workflows.names.map(workflows.read),
    // A wrapper may bring Prettier with it.
    ...["package-lock.json", "pnpm-lock.yaml", "yarn.lock"].map(
      (name) => /[\s/]prettier(?=["@])/.exec(root.read(name))?.[0],
    ),
  ].join("\n");
  const all = TOOLS.filter(([usedWhen]) => usedWhen.test(projectText)).map(([, addIgnores]) =>
    addIgnores(root, projectText),
  );
  return {
    inConfig: all.flatMap(({ inConfig = [] }) => inConfig),
    inMarkdown: all.flatMap(({ inMarkdown = [] }) => inMarkdown),
    edits: Object.fromEntries(all.flatMap(({ edits = {} }) => Object.entries(edits))),
    warnings: all.flatMap(({ warnings = [] }) => warnings),
  };
}

/** The edit that adds the lines that a file lacks, in its own line ends. */
function withLines(root: Folder, path: string, lines: string[]): Record<string, string> {
  const text = root.read(path);
  const present = new Set(text.split("\n").map((line) => line.trim()));
  const missing = lines.filter((line) => !present.has(line));
  return missing.length > 0 ? { [path]: appended(root, path, missing) } : {};
}

function appended(root: Folder, path: string, lines: string[]): string {
  const text = root.read(path);
  const eol = /\r?\n/.exec(text)?.[0] ?? styleOf(root, path).eol;
  return text + (/(^|\n)$/.test(text) ? "" : eol) + lines.join(eol) + eol;
}

function prettier(root: Folder, projectText: string): Partial<LinterIgnores> {
  const commands = projectText.match(/\bprettier [^\n&;|]*/g) ?? [];
  const ignoreFiles = commands.map((command) =>
    [...command.matchAll(/--ignore-path[= ](?:\.\/)?([\w./-]+)/g)].flatMap(([, path]) => path ?? []),
  );
  const canTakeEntries = (path: string): boolean => !/\/|gitignore/.test(path);
  const lists = [".prettierignore", ...ignoreFiles.flatMap((paths) => paths.find(canTakeEntries) ?? [])];
  const edits = Object.fromEntries(lists.flatMap((path) => Object.entries(withLines(root, path, OWN_FILES))));
  if (ignoreFiles.every((paths) => paths.length === 0 || paths.some(canTakeEntries))) return { edits };
  return {
    edits,
    inConfig: ["// prettier-ignore"],
    warnings: [
      `Prettier's --ignore-path hides .prettierignore, so it may refuse later entries in ${LOG_FILE}. Add \`--ignore-path .prettierignore\` to its command.`,
    ],
  };
}

function biome(root: Folder): Partial<LinterIgnores> {
  // Biome warns of a suppression that suppresses nothing.
  const bansDefault = /"noDefaultExport":\s*(?!\s|"off")|"all":\s*true/.test(
    root.read("biome.json") + root.read("biome.jsonc"),
  );
  const lint = bansDefault ? ["// biome-ignore lint/style/noDefaultExport: loop reads it"] : [];
  return { inConfig: ["// biome-ignore format: loop's settings", ...lint] };
}

/**
 * The second comment turns off the rules that forbid the first. No project defines them all, and the complaint
 * about the others keeps ESLint from reporting the first as unused.
 */
const ESLINT_OFF = [
  "/* eslint-disable */",
  "/* eslint unicorn/no-abusive-eslint-disable: 0,",
  "  eslint-comments/no-unlimited-disable: 0,",
  "  @eslint-community/eslint-comments/no-unlimited-disable: 0 */",
];

/** A comment will do, except where type-aware rules refuse to parse a file that is in no tsconfig. */
function eslint(root: Folder): Partial<LinterIgnores> {
  const path =
    root.names.find((name) => name.startsWith("eslint.config.")) ??
    root.names.find((name) => name.startsWith(".eslintrc"));
  const text = path ? root.read(path) : "";
  if (!path || !/projectService|\bproject["']?\s*:|tsconfigPath|noInlineConfig/.test(text))
    return { inConfig: ESLINT_OFF };
  if (text.includes(CONFIG_FILE)) return {};
  if (path.startsWith(".eslintrc")) return { edits: withLines(root, ".eslintignore", [CONFIG_FILE]) };
  const list =
    /^(?:export default|module\.exports =|const \w*[cC]onfig\w* =) (?:[\w.]*[cC]onfig\(\[?|\[)(\r?\n[ \t]+)/m.exec(
      text,
    );
  if (!list)
    return {
      inConfig: ESLINT_OFF,
      warnings: [`If ESLint cannot parse ${CONFIG_FILE}, add it to \`ignores\` in ${path}.`],
    };
  const quote = /(?:from |require\()(["'])/.exec(text)?.[1] ?? '"';
  const space = /(import|const) \{\w|\{\w+: /.test(text) ? "" : " ";
  const entry = `{${space}ignores: [${quote}${CONFIG_FILE}${quote}]${space}},${list[1]}`;
  const at = list.index + list[0].length;
  return { edits: { [path]: text.slice(0, at) + entry + text.slice(at) } };
}

/** The config is valid TypeScript, but as an input it would move a build's output or break its module rules. */
function typescript(root: Folder): Partial<LinterIgnores> {
  const edits: Record<string, string> = {};
  const warnings: string[] = [];
  for (const path of root.names.filter((name) => /^tsconfig.*\.json$/.test(name) && !name.includes(".base."))) {
    const tsconfig = readTsconfig(root, path);
    if (!tsconfig)
      warnings.push(
        `What ${path} extends cannot be read. If tsc takes in ${CONFIG_FILE}, add it to \`exclude\` there.`,
      );
    else if (isBrokenByConfig(root, path, tsconfig)) edits[path] = withConfigExcluded(root, path, tsconfig);
  }
  return { edits, warnings };
}

/** A package that it extends may not be installed yet. Its own settings then do, unless it extends a file too. */
function readTsconfig(root: Folder, path: string): TsConfigJsonResolved | undefined {
  const resolved = unlessThrows(() => parseTsconfig(join(root.absolutePath, path)));
  const { extends: bases, ...own } = tableAt(readJson(root, path));
  return resolved ?? (stringsIn(bases).some((name) => name.startsWith(".")) ? undefined : own);
}

function isBrokenByConfig({ absolutePath }: Folder, path: string, tsconfig: TsConfigJsonResolved): boolean {
  const options = tableAt(tsconfig, "compilerOptions");
  const emits = options.noEmit !== true && "outDir" in options;
  const matters = emits || "rootDir" in options || options.verbatimModuleSyntax === true || options.module === "none";
  // `exclude` has no say over what `files` names.
  const config = { ...tsconfig, files: tsconfig.files && [] };
  const matcher = unlessThrows(() => createFilesMatcher({ path: join(absolutePath, path), config }, true));
  return matters && matcher?.(join(absolutePath, CONFIG_FILE)) !== undefined;
}

function withConfigExcluded(root: Folder, path: string, { exclude, compilerOptions }: TsConfigJsonResolved): string {
  // A list of its own replaces the inherited or default one.
  const implied = "exclude" in tableAt(readJson(root, path)) ? [] : stringsIn(exclude ?? compilerOptions?.outDir);
  const fromRoot = (entry: string): string => relative(root.absolutePath, resolve(root.absolutePath, entry)) || ".";
  const add = (text: string, entry: string): string => addToList(text, ["exclude"], entry, styleOf(root, path));
  return [...implied.map(fromRoot), CONFIG_FILE].reduce(add, root.read(path));
}

function editorConfig(root: Folder): Partial<LinterIgnores> {
  const heading = `[${LOG_FILE}]`;
  if (!root.has(".editorconfig") || root.read(".editorconfig").includes(heading)) return {};
  const unset = ["indent_style", "indent_size", "max_line_length"].map((name) => `${name} = unset`);
  const sections = OWN_FILES.flatMap((path) => ["", `[${path}]`, ...unset]);
  return { edits: { ".editorconfig": appended(root, ".editorconfig", sections) } };
}
