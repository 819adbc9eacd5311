import { expect, test } from "vitest";
import { openCheckout, openProject } from "../../src/project/project.ts";
import { world } from "../support/world.ts";

const CONFIG = "loop.config.ts";
const config = (run, more = {}) => `export default ${JSON.stringify({ gates: { test: run }, ...more })};\n`;
const summary = ({ config, branch, configSource }) => ({ gate: config.gates[0]?.run, branch, from: configSource.from });
const inForce = async (dir) => summary(await openProject(dir));

test("the config on the branch counts from every checkout but its own", async () => {
  const w = await world({ config: null });
  w.git("branch", "old");
  w.git("switch", "-qc", "feature");
  w.commit({ [CONFIG]: config("feature") });
  expect(await inForce(w.root)).toEqual({ gate: "feature", branch: "main", from: "checkout" });
  w.git("switch", "-q", "main");
  w.commit({ [CONFIG]: config("main") });
  w.write(CONFIG, config("saved"));
  expect(await inForce(w.root)).toEqual({ gate: "saved", branch: "main", from: "checkout" });
  w.git("worktree", "add", "-q", `${w.dir}/linked`, "old");
  expect(await inForce(`${w.dir}/linked`)).toEqual({ gate: "main", branch: "main", from: "branch" });

  w.git("switch", "-qf", "feature");
  expect(summary(await openCheckout(w.root))).toEqual({ gate: "feature", branch: "main", from: "checkout" });
  for (const text of [
    config("feature"),
    "export default {",
    config("x", { nonsense: 1 }),
    config("x", { branch: "gone" }),
  ]) {
    w.write(CONFIG, text);
    expect(await inForce(w.root)).toEqual({ gate: "main", branch: "main", from: "branch" });
  }
  w.git("switch", "-qf", "main");
  expect(() => w.git("rebase", "feature")).toThrow();
  expect(await inForce(w.root)).toEqual({ gate: "main", branch: "main", from: "branch" });
  w.git("rebase", "--abort");

  w.commit({ [CONFIG]: "export default {" });
  w.git("switch", "-q", "feature");
  await expect(openProject(w.root)).rejects.toThrow("loop.config.ts on main cannot be loaded");
});

test("the branch is found from a checkout that does not name it", async () => {
  const w = await world({ config: null });
  w.git("branch", "old");
  w.git("switch", "-qc", "develop");
  w.commit({ [CONFIG]: config("develop", { branch: "develop" }) });
  w.git("switch", "-q", "old");
  expect(await inForce(w.root)).toEqual({ gate: "develop", branch: "develop", from: "branch" });
  w.git("switch", "-q", "main");
  w.commit({ [CONFIG]: config("main", { branch: "develop" }) });
  expect(await inForce(w.root)).toEqual({ gate: "develop", branch: "develop", from: "branch" });
  w.git("switch", "-q", "old");
  w.commit({ [CONFIG]: config("old", { branch: "main" }) });
  expect(await inForce(w.root)).toEqual({ gate: "develop", branch: "develop", from: "branch" });
});

test("imports come from the branch, packages from the checkout, and reload follows both", async () => {
  const w = await world({
    config: `import { defineConfig } from "loop-harness";
      import pkg from "pkg";
      import { a } from "./conf";
      import c from "./conf/c.cjs";
      import d from "./conf/d.json";
      const { e } = await import("./conf/e.mjs");
      export default defineConfig({ gates: { test: [pkg, a, c.c, d.d, e, __dirname].join(" ") } });`,
    files: {
      ".gitignore": "node_modules\n",
      "node_modules/pkg/index.js": 'module.exports = "pkg";',
      "conf/index.ts": 'export { b as a } from "./b.js";',
      "conf/b.ts": 'import "./index.ts"; export const b: string = "b";',
      "conf/c.cjs": 'module.exports = { c: require("./d.json").d + "c" };',
      "conf/d.json": '{ "d": "d" }',
      "conf/e.mjs": 'export const e = await Promise.resolve("e");',
    },
  });
  const project = await openProject(w.root, { push: true });
  expect(summary(project)).toEqual({ gate: `pkg b dc d e ${w.root}`, branch: "main", from: "checkout" });
  w.git("switch", "-qc", "feature");
  w.git("rm", "-rq", "conf");
  w.commit({ "conf/e.mjs": 'export const e = "feature";' });
  expect(await project.reload()).toBe(false);
  expect(project.configSource.from).toBe("branch");

  w.git("switch", "-q", "main");
  w.commit({ "conf/d.json": '{ "d": "D" }' });
  w.git("switch", "-q", "feature");
  expect(await project.reload()).toBe(true);
  expect(summary(project)).toEqual({ gate: `pkg b Dc D e ${w.root}`, branch: "main", from: "branch" });
  expect(project.config.push).toBe(true);
});
