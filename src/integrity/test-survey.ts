import { TEST_FORMS } from "./test-forms.ts";

export const NAMED_AS_TEST = /([._-](test|spec)|(^|\/)(tests?|test[_-][^/]*))\.([cm]?[jt]sx?|py|go|rs|rb|sh)$/;
const IN_TEST_FOLDER = /(^|\/)(tests?|__tests__|spec)\/(?!(.*\/)?(fixtures?|testdata)\/).*\.([cm]?[jt]sx?|py|rs|sh)$/;
export const ASSERTS = /\b(assert|expect|throw|t\.(Error|Fatal))/;

export interface FoundTest {
  path: string;
  name: string;
  /** From its name to the next test, without white space. */
  body: string;
}

export interface FoundSkip {
  path: string;
  /** Its line and, for a decorator, the line that it decorates. */
  name: string;
  form: string;
  /** The one test that it skips under a condition, such as the platform. */
  conditionOn: string | undefined;
}

export interface Survey {
  tests: FoundTest[];
  skips: FoundSkip[];
  asserts: boolean;
}

export function isTestFile(path: string): boolean {
  return NAMED_AS_TEST.test(path) || IN_TEST_FOLDER.test(path);
}

/** The tests and skips in one file. */
export function survey(path: string, text: string | undefined): Survey {
  const forms = TEST_FORMS.find(({ extension }) => extension.test(path));
  if (text === undefined || !forms || !(isTestFile(path) || forms.anywhere))
    return { tests: [], skips: [], asserts: false };
  const code = text.replace(forms.inert, blank);
  const declared = [...code.matchAll(new RegExp(forms.test, `${forms.test.flags}d`))].map((match) => {
    const [start = 0, end = 0] = match.indices?.groups?.name ?? [];
    return { index: match.index, end, name: text.slice(start, end) };
  });
  const tests = declared.map(({ name, end }, at) => ({
    path,
    name,
    body: text.slice(end, declared[at + 1]?.index).replace(/\s/g, ""),
  }));
  const skips = [...code.matchAll(forms.skip)].map(({ 0: form, index }): FoundSkip => {
    const [line = "", next = ""] = text.slice(index, index + 400).split("\n");
    const decorates = /^([@#]|mark)/.test(form);
    const conditional =
      /^(?!describe|suite).*(skipIf|runIf|skipif|skipUnless|skip\s*:\s*(?!true|["'`\s]))/.test(line) &&
      !/\b(true|True)\b/.test(line);
    const lineStart = text.lastIndexOf("\n", index);
    const subject = conditional
      ? declared.find(({ end }) => end > lineStart && end < index + line.length + (decorates ? next.length + 2 : 0))
      : undefined;
    return {
      path,
      name: (decorates ? line + next : line).replace(/\s/g, ""),
      form: form.replace(/^.*\{|[\s(:"'`]+$/gs, "").trim(),
      conditionOn: subject?.name,
    };
  });
  return { tests, skips, asserts: ASSERTS.test(code) };
}

/** A comment becomes spaces and the inside of a string underscores, so offsets stay as they are. */
function blank(inert: string): string {
  if (!/^["'`]/.test(inert)) return inert.replace(/./g, " ");
  return /^.(skip|only).$/.test(inert) ? inert : inert.replace(/(?<=[^])[^](?=[^])/g, "_");
}
