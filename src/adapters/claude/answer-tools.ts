/* The tools through which the agent answers the harness. They are no part of its work. */

export const OWN_SERVER = "loop";
export const PLAN_TOOL = `mcp__${OWN_SERVER}__plan`;
export const REPORT_TOOL = `mcp__${OWN_SERVER}__report`;
/** Claude Code's own, which `--json-schema` adds. */
export const SCHEMA_TOOL = "StructuredOutput";

export function isAnswerTool(name: string | undefined): boolean {
  return name === PLAN_TOOL || name === REPORT_TOOL || name === SCHEMA_TOOL;
}
