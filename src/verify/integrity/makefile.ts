/**
 * The lines of a Makefile that bear on some targets ("" is the default one): their rules, those of their
 * prerequisites, special and pattern rules, and the variables that these mention or that make itself reads.
 */
export function makeRecipes(makefile: string, targets: string[]): string[] {
  const blocks: { names: string[]; always: boolean; isRule: boolean; lines: string[] }[] = [];
  for (const line of makefile.replaceAll("\\\n", " ").split("\n")) {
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
