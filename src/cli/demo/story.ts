import { fenced } from "../../lib/text/text.ts";
import { answer, call, report, say, type Script, type Turn } from "./scripted-model.ts";

/** The demo's project, and what its scripted model does there. */

const MEDIAN = "Add a median function";
const RATE = "Add a success-rate column";

const testFile = (name: string, assertion: string): string =>
  `import assert from "node:assert/strict";\nimport test from "node:test";\nimport { ${name} } from "../src/${name}.js";\n\ntest("${name}", () => {\n  ${assertion}\n});\n`;

export const FILES = {
  "package.json": `${JSON.stringify({ name: "job-stats", type: "module" }, null, 2)}\n`,
  ".gitignore": "data/\n",
  "src/total.js": "export const total = (values) => values.reduce((sum, value) => sum + value, 0);\n",
  "test/total.test.js": testFile("total", "assert.equal(total([1, 2]), 3);"),
  "docs/backlog.md": `# Backlog\n\n- [ ] ${MEDIAN}\n- [ ] ${RATE}\n`,
};

const write = (path: string, content: string): Turn => call("Write", { file_path: path, content });
const complete = call("TaskUpdate", { taskId: "1", status: "completed" });

const closingMessage = (words: string, message: string): Turn => say(`${words}\n\n${fenced(message, "commit")}`);

const BUILDS: Record<string, Turn[]> = {
  [MEDIAN]: [
    write("src/median.js", "export const median = (values) => values.toSorted()[values.length >> 1];\n"),
    write("test/median.test.js", testFile("median", "assert.equal(median([9, 10, 30]), 10);")),
    report({ summary: "Added median().", commit: MEDIAN }),
    complete,
    call("Edit", { file_path: "src/median.js", old_string: "toSorted()", new_string: "toSorted((a, b) => a - b)" }),
    complete,
    say("The gate caught that the numbers were being sorted as text."),
  ],
  [RATE]: [
    write(
      "src/successRate.js",
      "export const successRate = (codes) => codes.filter((code) => code === 0).length / codes.length;\n",
    ),
    write("test/successRate.test.js", testFile("successRate", "assert.equal(successRate([0, 0, 0, 1]), 0.75);")),
    report({ summary: "Added successRate().", commit: RATE }),
    complete,
  ],
};

const REFUSAL = "median([1, 3]) gives 3. With an even count it must be the mean of the middle two.";

const REVISION = [
  call("Read", { file_path: "src/median.js" }),
  write(
    "src/median.js",
    "export function median(values) {\n  const sorted = values.toSorted((a, b) => a - b);\n" +
      "  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;\n}\n",
  ),
  write("test/median-even.test.js", testFile("median", "assert.equal(median([1, 3]), 2);")),
  closingMessage(
    "An even count now gives the mean of the middle two.",
    `${MEDIAN}\n\nIt sorts by value, and averages the middle two.`,
  ),
];

const NEEDS_HUMAN = {
  context: "the job runner reports no exit codes, so there is no data to compute a rate from",
  action: "switch on exit codes in the runner's console",
  check: "sql: `SELECT count(*) FROM runs WHERE exit_code IS NOT NULL`",
};

export const story: Script = ({ phase, task, prompt }) => {
  if (phase === "build") return prompt.includes(REFUSAL) ? REVISION : (BUILDS[task] ?? []);
  if (phase === "review" && task === MEDIAN && !prompt.includes(REFUSAL))
    return [answer({ approve: false, reason: REFUSAL })];
  if (phase === "review") return [answer({ approve: true, reason: "It does the task, and a test covers it." })];
  if (task === RATE && !prompt.includes("handed back"))
    return [answer({ steps: [], acceptance: [], needsHuman: NEEDS_HUMAN })];
  return [
    answer({
      steps: [`Write ${task === RATE ? "successRate" : "median"}() and its test`],
      acceptance: ["A test covers it"],
    }),
  ];
};
