// The scripted agent of the benchmarks. It does the same work for every tool, and what its prompt says besides.
import { createJiti } from "jiti";

const { answer, bash, call, report, say } = await createJiti(import.meta.url).import(
  "../src/cli/demo/scripted-model.ts",
);

const SOURCES = ["cart", "tax", "stock", "order", "price", "ship"];
const STEPS = ["model", "view", "store"];
const REFUSAL = "The view needs a comment at its top.";

const COMPLETE = call("TaskUpdate", { taskId: "1", status: "completed" });

const reportOn = (name) => ({
  summary: `Added the model, view and store of ${name}. The tests pass, and nothing is left undone.`,
  commit: `Create module ${name}\n\nIt has a model, a view and a store, each in a file of its own.`,
});

const lines = (count, line) => Array.from({ length: count }, (_, at) => `${line(at)}\n`).join("");
const markOf = (source) => `${source}Rule077`;

/** Six source files of 8 kB. */
export const SOURCE_FILES = Object.fromEntries(
  SOURCES.map((name) => [
    `src/${name}.js`,
    lines(100, (at) =>
      `export const ${name}Rule${String(at).padStart(3, "0")} = (amount, rate) => Math.round(amount * rate) + ${at};`.padEnd(
        79,
        "/",
      ),
    ),
  ]),
);

const moduleText = (name) => lines(50, (at) => `export const ${name}${at} = (n) => n + ${at};`);

/** Reads, two a turn, those of the files that are not in its context yet. */
function readTurns(sources, body) {
  const reads = sources
    .filter((name) => !body.includes(markOf(name)))
    .map((name) => call("Read", { file_path: `src/${name}.js` }));
  return reads.flatMap((_, at) => (at % 2 === 0 ? { calls: reads.slice(at, at + 2) } : []));
}

/** Gives the turns of a session. The options say what a tool's prompt asks for, and whether the first review refuses. */
export function turnsFor(
  { phase, task, prompt, body },
  { afterTests = "", closing = "Done.", taskIn = /item\d+/, refuses },
) {
  const name = /item\d+/.exec(task || (taskIn.exec(prompt) ?? taskIn.exec(body))?.[0])?.[0];
  if (!name) return [say(closing)];
  const fileOf = (step) => `src/${name}-${step}.js`;
  if (phase === "plan")
    return [
      ...readTurns(SOURCES, body),
      answer({ steps: STEPS.map((step) => `Write ${fileOf(step)}`), acceptance: ["The three modules exist"] }),
    ];
  if (phase === "review") {
    const approve = !refuses || prompt.includes(REFUSAL);
    return [
      ...readTurns(SOURCES.slice(0, 2), body),
      answer({ approve, reason: approve ? "It does the task." : REFUSAL }),
    ];
  }
  const tests = bash(`npm test${afterTests}`);
  if (prompt.includes(REFUSAL)) {
    const [first] = moduleText("view").split("\n");
    const edit = call("Edit", { file_path: fileOf("view"), old_string: first, new_string: `// The view.\n${first}` });
    return [...readTurns(SOURCES, body), edit, tests, say(closing)];
  }
  return [
    ...readTurns(SOURCES, body),
    ...STEPS.map((step) => call("Write", { file_path: fileOf(step), content: moduleText(step) })),
    tests,
    ...(prompt.includes("mcp__loop__report") ? [{ calls: [report(reportOn(name)), COMPLETE] }] : []),
    say(closing),
  ];
}
