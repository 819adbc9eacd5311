import { makefileIn } from "../expand-scripts.ts";
import { isCheckName, type Ecosystem } from "./ecosystem.ts";

export const make: Ecosystem = {
  name: "make",
  manifests: ["GNUmakefile", "makefile", "Makefile"],
  suggest(folder, ci) {
    const rules = makefileIn(folder).match(/^[\w. -]+(?=::?(?!:?=))/gm) ?? [];
    const targets = new Set(rules.flatMap((names) => names.trim().split(/\s+/)));
    const inCi = ci.flatMap(({ words: [program, ...args] }) => (program === "make" ? args.filter(isCheckName) : []));
    const test = ["test", "tests", "check"].find((name) => targets.has(name)) ?? "test";
    const candidates = [...new Set(["lint", test, ...inCi])]
      .filter((name) => targets.has(name))
      .map((name) => ({ name, commands: [`make ${name}`] }));
    // C projects often have a target that builds a test program of the same name, and none that runs it.
    const program = [...targets].find(
      (name) => /^[\w-]+[-_]tests?$/.test(name) && makefileIn(folder).includes(`-o ${name} `),
    );
    if (program && !targets.has(test)) candidates.push({ name: "test", commands: [`make ${program} && ./${program}`] });
    return { candidates };
  },
};
