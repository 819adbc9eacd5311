import { posix } from "node:path";
import { parseArguments, pathFrom, ROOT, type Call, type NextScript } from "./call.ts";
import type { FileView } from "./file-view.ts";

export const INTERPRETER =
  /^(node|tsx|ts-node|jiti|esno|vite-node|zx|deno|bun|python[\d.]*|ruby|perl|php|(ba|z|da)?sh|source|\.)$/;
const SHELL = /^((ba|z|da)?sh|source|\.)$/;
/** With these, the files after an interpreter are its input and not a script. */
const INPUT_ONLY = /^(--test|--check|-m|--eval|-p|-c)$/;
const PRELOAD = /^(-r|--require|--import|--loader)$/;
const VALUED = /^(-[roWX]|-\w+o|--(require|import|loader|config|tsconfig|project|env-file|conditions))$/;
/** Generated, and of no interest inside. */
const BUILD_WRAPPER = /(^|\/)(mvnw|gradlew)$/;

/** The files of the repository that a command runs: as its program, through an interpreter, or as a preload. */
export function scriptFiles({ program, args, dir }: Call, files: FileView): NextScript[] {
  const name = posix.basename(program);
  const own = INTERPRETER.test(name) && parseArguments(args, VALUED, (words) => words.at(-1) !== "run");
  const isInput = own && !SHELL.test(name) && (own.has(INPUT_ONLY) || own.has(/^-e$/));
  const main = own
    ? isInput
      ? undefined
      : own.operands.at(-1)
    : /\/|\.(py|sh|rb|[cm]?[jt]s)$/.test(program)
      ? program
      : undefined;
  const preloads = /^(node|tsx|ts-node|mocha|ava|tap|rspec|ruby)$/.test(name)
    ? parseArguments(args, PRELOAD).valuesOf(PRELOAD)
    : [];
  return [...(main === undefined ? [] : [main]), ...preloads].flatMap((file) => {
    const spellings = name === "node" && posix.extname(file) === "" ? [file, `${file}.js`] : [file];
    const [path] = spellings.map((each) => pathFrom(dir, each)).filter((each) => files.read(each) !== "");
    if (path === undefined) return [];
    const text = files.read(path);
    const isShell = SHELL.test(name) || path.endsWith(".sh") || /^#!.*\b(ba|z|da)?sh\b/.test(text);
    return [
      { dir, run: isShell && !BUILD_WRAPPER.test(path) ? [withOwnFolder(text, path)] : [], definition: { path, text } },
    ];
  });
}

/** Fills in the usual ways in which a shell script finds its own folder, or the repository's. */
function withOwnFolder(text: string, path: string): string {
  const self = String.raw`"?\$(?:0|\{0\}|\{?BASH_SOURCE(?:\[0\])?\}?)"?`;
  return text
    .replace(new RegExp(String.raw`\$\((?:realpath|readlink -f) ${self}\)`, "g"), () => "$0")
    .replace(new RegExp(String.raw`\$\( ?dirname (?:-- )?${self} ?\)|\$\{(?:0|BASH_SOURCE(?:\[0\])?)%/\*\}`, "g"), () =>
      posix.join(ROOT, posix.dirname(path)),
    )
    .replaceAll("$(git rev-parse --show-toplevel)", ROOT)
    .replace(/\$\( ?cd (?:-- )?([^\s;&()]+)[^()\n]*?(?:&&|;) pwd(?: -P)? ?\)/g, (_, folder: string) =>
      folder.replaceAll('"', ""),
    );
}
