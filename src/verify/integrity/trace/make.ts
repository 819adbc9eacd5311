import { posix } from "node:path";
import { UNKNOWN } from "../../../lib/process/shell-commands.ts";
import { parseArguments, pathFrom, ROOT, type Follower, type NextScript } from "./call.ts";

export const MAKEFILES = ["GNUmakefile", "makefile", "Makefile"];

export const followMake: Follower = ({ args, dir: cwd }, files) => {
  const { operands, valuesOf } = parseArguments(args, /^(-[CfI]|--(directory|file|makefile))$/);
  const dir = pathFrom(cwd, valuesOf(/^(-C|--directory)$/)[0]);
  const names = [...valuesOf(/^(-f|--file|--makefile)$/), ...MAKEFILES];
  const [main] = names.map((name) => pathFrom(dir, name)).filter((path) => files.read(path) !== "");
  if (main === undefined) return [];
  const texts = new Map<string, string>();
  const withIncludes = (path: string): string => {
    if (texts.has(path)) return "";
    const text = files.read(path).replaceAll("\\\n", " ");
    texts.set(path, text);
    return text.replace(/^[-s]?include +(.+)$/gm, (line, included: string) =>
      [line, ...included.split(/\s+/).map((name) => withIncludes(pathFrom(dir, name)))].join("\n"),
    );
  };
  const makefile = withIncludes(main);
  const targets = operands.filter((word) => !/=|^\d+$/.test(word));
  const lines = makeRecipes(makefile, targets.length > 0 ? targets : [""]);
  const expand = expander([makefile, ...operands].join("\n"), dir);
  const run = lines
    .flatMap((line) => (line.startsWith("\t") ? line : (/^[^=]*:[^=;]*;(.*)/.exec(line)?.[1] ?? [])))
    .map((line) => expand(line).replace(/^[\s@+-]+/, ""));
  // A target may come from a file whose name only make can work out.
  const isComplete = ![...texts.keys()].some((path) => /[$*]/.test(path));
  const name = `the recipes for \`${["make", ...targets].join(" ")}\``;
  return [...texts].map(([path, text]): NextScript => {
    const own = new Set(text.split("\n"));
    const definition = { path, name, text: lines.filter((line) => own.has(line)).join("\n") };
    return { dir, run: path === main ? [...run, ...(isComplete ? [] : [UNKNOWN])] : [], definition };
  });
};

function expander(makefile: string, dir: string): (text: string) => string {
  const variables = new Map(Object.entries({ MAKE: "make", CURDIR: posix.join(ROOT, dir) }));
  for (const [, name = "", sign, value = ""] of makefile.matchAll(/^(?:export )?(\w+)[ \t]*([:?+]*)=[ \t]*(.*)$/gm))
    variables.set(name, sign === "+" ? `${variables.get(name) ?? ""} ${value}` : value);
  const expand = (text: string, depth: number): string =>
    text.replace(/\$\$|\$[({](\w+)[)}]/g, (_, name: string | undefined) => {
      if (name === undefined) return "$";
      return depth < 3 ? expand(variables.get(name) ?? "", depth + 1) : "";
    });
  return (text) => expand(text, 0);
}

/**
 * The lines of a Makefile that bear on some targets ("" is the default one): their rules, those of their
 * prerequisites, special and pattern rules, and the variables that these mention or that make itself reads.
 */
function makeRecipes(makefile: string, targets: string[]): string[] {
  const blocks: { names: string[]; always: boolean; isRule: boolean; lines: string[] }[] = [];
  for (const line of makefile.split("\n")) {
    if (/^\s*(#|$)|^\.PHONY\b/.test(line)) continue;
    const variable = /^(\w+)\s*[:?+!]*=/.exec(line)?.[1];
    const names = variable ?? /^([^\t:=][^:=]*):(?!=)/.exec(line)?.[1];
    if (line.startsWith("\t") && blocks.length > 0) blocks.at(-1)?.lines.push(line);
    else {
      const always = names === undefined || /^\.[A-Z]|[%$]|^(SHELL|MAKEFLAGS|PATH)$/.test(names);
      blocks.push({ names: names?.trim().split(/\s+/) ?? [], always, isRule: !variable && !always, lines: [line] });
    }
  }
  const first = blocks.find(({ isRule }) => isRule)?.names[0] ?? "";
  const wanted = new Set(targets.map((target) => target || first));
  const used = new Set(blocks.filter(({ always }) => always));
  const mention = ({ lines }: (typeof blocks)[number]): void => {
    const text = lines.map((line) =>
      line.startsWith("\t") && !/make/i.test(line) ? (line.match(/\$[({]\w+/g) ?? []).join(" ") : line,
    );
    for (const word of text.join(" ").match(/[\w./-]+/g) ?? []) wanted.add(word);
  };
  used.forEach(mention);
  for (const name of wanted) {
    for (const block of blocks.filter(({ names }) => names.includes(name))) {
      if (!used.has(block)) mention(block);
      used.add(block);
    }
  }
  return blocks.filter((block) => used.has(block)).flatMap(({ lines }) => lines);
}
