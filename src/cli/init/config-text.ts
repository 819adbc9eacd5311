import { oneLine } from "../../lib/text/text.ts";
import type { Detected } from "./detect.ts";
import type { Style } from "./style.ts";

export function configText(branch: string, detected: Detected, style: Style, directives: string[]): string {
  const { setup, gates, reports, env, cache, tools, databaseRisks } = detected;
  const quoted = (text: string): string =>
    style.quote === "'" && !/['"]/.test(text) ? `'${JSON.stringify(text).slice(1, -1)}'` : JSON.stringify(text);
  const key = (name: string): string => (/^[a-z]\w*$/i.test(name) ? name : quoted(name));
  const gateLines = Object.entries(gates).map(([name, command]) => {
    const report = reports[name];
    return `    ${key(name)}: ${report ? `{ run: ${quoted(command)}, report: ${quoted(report)} }` : quoted(command)},`;
  });
  const envLines = Object.entries(env).map(([name, value]) => `    ${key(name)}: ${quoted(value)},\n`);
  const comments = (lines: string[]): string => lines.map((line) => `  // ${oneLine(line)}\n`).join("");
  const pins = tools.map(({ name, versions, file }) => `${file} uses ${name} ${versions.join(" or ")}.`);
  const risks = databaseRisks.length > 0 ? ["Point `env` at a database for tests alone. Yours could be reached:"] : [];
  const text = `export default {
  // With a goal, loop proposes its own tasks once the backlog is empty.
  // goal: ${quoted("Make checkout faster")},
  branch: ${quoted(branch)},
${comments(pins)}  // Prepares a fresh clone.
  ${setup ? `setup: ${quoted(setup)},` : `// setup: ${quoted("npm ci")},`}
  // Setup and gates get CI=true, under which test runners run once and do not watch.
  ci: true,
${comments([...risks, ...databaseRisks.map((risk) => `- ${risk}`)])}${envLines.length > 0 ? `  env: {\n${envLines.join("")}  },\n` : ""}  // Incremental output that is kept between gate runs.
  cache: [${cache.map(quoted).join(", ")}],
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
