import { world } from "./world.ts";

const json = (value) => `${JSON.stringify(value, null, 2)}\n`;

/** Like Prettier: `--check` or `--write`, on the files named or on all. It wants no space at the end of a line. */
const FORMATTER = `#!/usr/bin/env node
const fs = require("node:fs");
const [mode, ...named] = process.argv.slice(2);
const all = () => ["src", "test"].flatMap((top) => fs.readdirSync(top, { recursive: true }).map((name) => top + "/" + name));
for (const file of (named.length > 0 ? named : all()).filter((name) => name.endsWith(".js"))) {
  const text = fs.readFileSync(file, "utf8");
  const neat = text.replace(/[ \\t]+$/gm, "");
  if (neat === text) continue;
  if (mode === "--write") fs.writeFileSync(file, neat);
  else (console.error("[warn] " + file + " is not formatted"), (process.exitCode = 1));
}
`;

/** No two runs print the same, and each leaves a report with the time in its name. */
const TEST = `import assert from "node:assert";
import { mkdirSync, writeFileSync } from "node:fs";
import { total } from "../src/cart.js";

console.log("Started at " + new Date().toISOString() + " in " + process.cwd() + ", seed " + Math.random());
for (let count = 1; count <= 200; count++) {
  assert.equal(total(Array(count).fill(0.1)), count / 10);
  console.log("ok " + count + " - adds " + count + " prices (" + performance.now().toFixed(3) + " ms)");
}
mkdirSync("reports", { recursive: true });
writeFileSync("reports/run-" + Date.now() + ".txt", "200 passed\\n");
`;

const DEPENDENCIES = { dependencies: { cents: "file:vendor/cents" }, devDependencies: { neat: "file:vendor/neat" } };

const FILES = {
  ".gitignore": "node_modules/\nreports/\n.env\n",
  "README.md": "# shop\n\nAdds up a cart.\n",
  "package.json": json({
    ...{ name: "shop", version: "1.1.0", type: "module" },
    scripts: { test: "sh gate.sh && node test/cart.test.js", format: "neat --write", "format:check": "neat --check" },
    ...DEPENDENCIES,
  }),
  "package-lock.json": json({
    ...{ name: "shop", version: "1.1.0", lockfileVersion: 3, requires: true },
    packages: {
      "": { name: "shop", version: "1.1.0", ...DEPENDENCIES },
      "node_modules/cents": { resolved: "vendor/cents", link: true },
      "node_modules/neat": { resolved: "vendor/neat", link: true },
      "vendor/cents": { version: "2.0.0" },
      "vendor/neat": { version: "3.0.0", dev: true, bin: { neat: "cli.js" } },
    },
  }),
  "vendor/cents/package.json": json({ name: "cents", version: "2.0.0", type: "module", main: "index.js" }),
  "vendor/cents/index.js": "export const cents = (amount) => Math.round(amount * 100);\n",
  "vendor/neat/package.json": json({ name: "neat", version: "3.0.0", bin: { neat: "cli.js" } }),
  "vendor/neat/cli.js": FORMATTER,
  "src/cart.js":
    'import { cents } from "cents";\n\nexport const total = (prices) => prices.reduce((sum, price) => sum + cents(price), 0) / 100;\n',
  "test/cart.test.js": TEST,
};

/** The gates call what the npm scripts call, which spares every run of them the start of npm. */
const PROJECT_CONFIG = {
  setup: "npm ci --offline --no-audit --no-fund",
  gates: { format: "node_modules/.bin/neat --check", test: "sh gate.sh && node test/cart.test.js" },
};

/**
 * A `world` that is like a real project: locked dependencies that install offline, a formatter, tests whose output
 * varies, ignored files, two tagged releases and a `remote`. Nothing is installed in the checkout itself.
 * `test` is red while a file under src/ says BROKEN, and `format` while a line of JavaScript ends in a space.
 */
export async function realProject({ files = {}, config = {}, ...rest } = {}) {
  const settings = config && { ...PROJECT_CONFIG, ...config };
  const w = await world({ ...rest, files: { ...FILES, ...files }, config: settings });
  w.git("tag", "v1.0.0");
  w.commit({ "CHANGELOG.md": "## 1.1.0\n\nPrices are added in cents.\n" }, "Release 1.1.0");
  w.git("tag", "-a", "-m", "1.1.0", "v1.1.0");
  return Object.assign(w, { remote: w.addRemote() });
}
