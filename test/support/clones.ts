import { readdirSync } from "node:fs";

/** The folder that holds the clones of a world's repository. */
export const clonesOf = (w) => `${w.home}/loop-clones/${readdirSync(`${w.home}/loop-clones`)[0]}`;

/** The path of the clone whose name has an ending such as `work-0`. Undefined if there is none. */
export const cloneOf = (w, ending) =>
  readdirSync(clonesOf(w))
    .map((name) => `${clonesOf(w)}/${name}`)
    .find((path) => path.endsWith(ending));
