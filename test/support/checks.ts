import { configSchema } from "../../src/model/config/schema.ts";
import { readCheckLine } from "../../src/interventions/parse/trigger-field.ts";
import { evaluateChecks } from "../../src/interventions/checks/evaluate.ts";

/** Evaluates check lines under a config, and gives each as "pass: …", "wait: …" or "error: …". */
export async function evaluate(lines, { root = "/", variables = {}, ...config } = {}) {
  const project = { root, variables, config: configSchema.parse(config) };
  const results = await evaluateChecks(project, lines.map(readCheckLine));
  return results.map(({ passed, error, detail }) => `${passed ? "pass" : error ? "error" : "wait"}: ${detail}`);
}

export const verdicts = async (lines, config) => (await evaluate(lines, config)).map((result) => result.split(":")[0]);
