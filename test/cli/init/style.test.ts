import { expect, test } from "vitest";
import { styleOf } from "../../../src/cli/init/style.ts";
import { folderWith } from "../../support/folder.ts";

const SETTINGS = ".claude/settings.json";

test.each([
  ["*", 4],
  ["*.{ts,json}", 4],
  ["**.json", 4],
  ["/.claude/**", 4],
  ["*.ts", 2],
  ["/*.json", 2],
])("the section [%s] indents the settings by %d", (glob, spaces) => {
  const folder = folderWith({ ".editorconfig": `[${glob}]\nindent_size = 4\n` });
  expect(styleOf(folder, SETTINGS).indent).toHaveLength(spaces);
});

test("a nearer .editorconfig overrides the root's, and inherits the rest", () => {
  const folder = folderWith({
    ".editorconfig": "[*]\nindent_size = 4\nend_of_line = CRLF\n",
    ".claude/.editorconfig": "[*.json]\nindent_style = tab\n",
  });
  expect(styleOf(folder, SETTINGS)).toMatchObject({ indent: "\t", eol: "\r\n" });
  expect(styleOf(folder, "package.json")).toMatchObject({ indent: "    ", eol: "\r\n" });
});

test.each([
  ["above the repository", { "../.editorconfig": "[*]\nindent_size = 4\n", "a.ts": "" }],
  ["above root = true", { ".editorconfig": "[*]\nindent_size = 4\n", ".claude/.editorconfig": "root = true\n" }],
  ["that a later section unsets", { ".editorconfig": "[*]\nindent_size = 4\n[*.json]\nindent_size = unset\n" }],
  ["that Prettier overrides", { ".editorconfig": "[*]\nindent_size = 4\n", ".prettierrc": "tabWidth: 2\n" }],
])("a setting %s does not count", (_, files) => {
  expect(styleOf(folderWith(files), SETTINGS).indent).toBe("  ");
});

test("a byte order mark, CRLF and a comment after a value are read past", () => {
  const folder = folderWith({ ".editorconfig": "\ufeff[*]\r\nmax_line_length = 100 # as in CI\r\n" });
  expect(styleOf(folder, SETTINGS).width).toBe(100);
});
