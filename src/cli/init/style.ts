import { join } from "node:path";
import { parseSync } from "editorconfig";
import { unlessThrows, tableAt } from "../../lib/text/data.ts";
import { readJson, type Folder } from "./folder.ts";

/** How the project lays a file out. */
export interface Style {
  indent: string;
  eol: string;
  width: number;
  quote: string;
  semicolon: string;
}

/** From Biome's or Prettier's options, then .editorconfig. A config that is a program is read as text, never run. */
export function styleOf(root: Folder, path: string): Style {
  const biome = ["biome.json", "biome.jsonc"].find(root.has);
  const biomeConfig = biome && readJson(root, biome);
  const language = path.endsWith(".json") ? "json" : "javascript";
  const options = biome
    ? JSON.stringify([tableAt(biomeConfig, language, "formatter"), tableAt(biomeConfig, "formatter")])
    : [
        ...root.names.filter((name) => /^(\.prettierrc|prettier\.config\.|\.oxfmtrc)/.test(name)).map(root.read),
        JSON.stringify(tableAt(readJson(root, "package.json"), "prettier")),
      ].join("\n");
  const option = (names: string): string | undefined =>
    new RegExp(String.raw`\b(?:${names})["']?\s*[:=]\s*["']?(\w+)`).exec(options)?.[1];
  const editor = editorConfig(root, path);
  const indentStyle = option("useTabs|indentStyle") ?? editor.get("indent_style") ?? (biome ? "tab" : "space");
  const size = Number(option("tabWidth|indentWidth") ?? editor.get("indent_size")) || 2;
  return {
    indent: /^(true|tab)$/.test(indentStyle) ? "\t" : " ".repeat(Math.min(size, 10)),
    eol: (option("endOfLine|lineEnding") ?? editor.get("end_of_line")) === "crlf" ? "\r\n" : "\n",
    width: Number(option("printWidth|lineWidth") ?? editor.get("max_line_length")) || 80,
    quote: /^(true|single)$/.test(option("singleQuote|quoteStyle") ?? "") ? "'" : '"',
    semicolon: /^(false|asNeeded)$/.test(option("semi|semicolons") ?? "") ? "" : ";",
  };
}

/** Reads no .editorconfig above the repository, since a clone would not have it. */
function editorConfig({ absolutePath: root }: Folder, path: string): Map<string, string | undefined> {
  const settings = unlessThrows(() => parseSync(join(root, path), { root })) ?? {};
  // The library keeps a comment that follows a value, as in `indent_size = 4 # spaces`.
  const firstWord = (value: unknown): string | undefined => /^\w+/.exec(String(value))?.[0].toLowerCase();
  return new Map(Object.entries(settings).map(([name, value]) => [name, firstWord(value)]));
}
