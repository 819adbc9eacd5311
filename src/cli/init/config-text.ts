import type { Detected } from "./detect.ts";
import type { Style } from "./style.ts";

export function configText(branch: string, { setup, gates }: Detected, style: Style, directives: string[]): string {
  const quoted = (text: string): string =>
    style.quote === "'" && !/['"]/.test(text) ? `'${JSON.stringify(text).slice(1, -1)}'` : JSON.stringify(text);
  const key = (name: string): string => (/^[a-z]\w*$/i.test(name) ? name : quoted(name));
  const gateLines = Object.entries(gates).map(([name, command]) => `    ${key(name)}: ${quoted(command)},`);
  const text = `export default {
  // With a goal, loop proposes its own tasks once the backlog is empty.
  // goal: ${quoted("Make checkout faster")},
  branch: ${quoted(branch)},
  // Prepares a fresh clone. It runs again when a lockfile changes.
  ${setup ? `setup: ${quoted(setup)},` : `// setup: ${quoted("npm ci")},`}
  // Untracked files that the gates need.
  // copy: [${quoted(".env.test")}],
  // Nothing lands unless every gate exits 0.
  gates: {
${gateLines.join("\n") || `    // test: ${quoted("npm test")},`}
  },
  // With land: ${quoted("branch")} or ${quoted("pr")}, a task builds on the open proposal that it comes after.
  stack: true,
  limits: {
    // High, so that the budget is what ends a run.
    iterations: 100,
    attempts: 2,
    usdPerRun: 10,
    usdPerDay: 25,
  },
}${style.semicolon}
`;
  const indented = text.replace(/^( {2})+/gm, (spaces) => style.indent.repeat(spaces.length / 2));
  return [...directives, indented].join("\n").replaceAll("\n", style.eol);
}
