import { jsonSchemaOf, type OwnTool, type ToolResult } from "../../agent/session/tool-server.ts";
import { reportShape } from "../../agent/session/report.ts";
import { answerShape } from "./plan/answer.ts";

/** The plan and the build are offered both tools, in the same words, so that the build starts from a cached prefix. */
export function ownTools({ plan, report }: Partial<Record<"plan" | "report", OwnTool["call"]>>): OwnTool[] {
  return [
    {
      name: "plan",
      description: "Gives the plan phase's answer, and ends that phase.",
      inputSchema: jsonSchemaOf(answerShape),
      call: plan ?? refusing("The plan is made. Depart from it where you must, and say so in your report."),
    },
    {
      name: "report",
      description: "Gives the build phase's report. A later call adds to it.",
      inputSchema: jsonSchemaOf(reportShape),
      call: report ?? refusing("Nothing is built yet. Give your plan with the plan tool."),
    },
  ];
}

function refusing(text: string): () => Promise<ToolResult> {
  return () => Promise.resolve({ text, isError: true });
}
