import { TEST_SYNTAXES, withoutComments } from "./test-syntax.ts";

const IMPORT =
  /^(?:import\b|from \S+ import\b|\} from |(?:pub )?use [\w\\]+(?:::|\\|;)|using [\w.]+;|require\w* ["']|(?:(?:const|let|var) [^=]*|\} )= require\([^)]*\)[.\w]*;?$)/;

/** Is all the code of a test file still there, imports aside, with nothing put before or between a test's statements? */
export function keepsItsTests(path: string, before: string, after: string): boolean {
  const [was = "", is = ""] = [before, after].map((text) => withoutComments(path, text));
  const now = linesOf(is);
  const code = now.join("\n");
  let [line, char] = [0, 0];
  return (
    linesOf(was).every((old) => (line = now.indexOf(old, line) + 1) > 0) &&
    testsIn(path, was).every((test) => (char = code.indexOf(test, char) + 1) > 0)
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
  const forms = TEST_SYNTAXES.find(({ extension }) => extension.test(path));
  const block = /([ \t]*)\S.*(?:\r?\n(?:\1[ \t].*)?(?=\r?\n|$))*/y;
  return (forms ? [...code.matchAll(forms.test)] : []).map(({ 0: found, index }) => {
    block.lastIndex = code.lastIndexOf("\n", index + found.length - 1) + 1;
    return linesOf(block.exec(code)?.[0] ?? "").join("\n");
  });
}
