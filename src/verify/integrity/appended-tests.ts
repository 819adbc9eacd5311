import { TEST_SYNTAXES, withoutComments } from "./test-syntax.ts";

const IMPORT =
  /^(?:import\b|from \S+ import\b|\} from |(?:pub )?use [\w\\]+(?:::|\\|;)|using [\w.]+;|require\w* ["']|(?:(?:const|let|var) [^=]*|\} )= require\([^)]*\)[.\w]*;?$)/;

/** Is all the code of a test file still there, imports aside, with nothing put before or between a test's statements? */
export function keepsItsTests(path: string, before: string, after: string): boolean {
  const oldCode = withoutComments(path, before);
  const newLines = linesOf(withoutComments(path, after));
  const code = newLines.join("\n");
  let line = 0;
  let char = 0;
  return (
    linesOf(oldCode).every((old) => (line = newLines.indexOf(old, line) + 1) > 0) &&
    testsIn(path, oldCode).every((test) => (char = code.indexOf(test, char) + 1) > 0)
  );
}

function linesOf(code: string): string[] {
  return code
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line !== "" && !IMPORT.test(line));
}

/** For each test: the line with its name, and those indented below it. */
function testsIn(path: string, code: string): string[] {
  const syntax = TEST_SYNTAXES.find(({ extension }) => extension.test(path));
  const block = /([ \t]*)\S.*(?:\r?\n(?:\1[ \t].*)?(?=\r?\n|$))*/y;
  return (syntax ? [...code.matchAll(syntax.test)] : []).map(({ 0: found, index }) => {
    block.lastIndex = code.lastIndexOf("\n", index + found.length - 1) + 1;
    return linesOf(block.exec(code)?.[0] ?? "").join("\n");
  });
}
