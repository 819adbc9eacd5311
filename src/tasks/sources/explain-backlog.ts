import { join } from "node:path";
import type { LineExplanation } from "../../project/backlog/line-explanations.ts";
import { explainBacklogFile } from "../../project/backlog/explain.ts";
import { BACKLOG_FILE, CONFIG_FILE } from "../../model/config/paths.ts";
import { readIfExists } from "../../lib/files/files.ts";
import type { Problem } from "../../interventions/parse/entry.ts";
import type { Project } from "../../project/project.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import type { BacklogItem } from "./backlog.ts";
import type { TaskList } from "./snapshot.ts";
import { cyclesAmong, prerequisitesIn, describeCycle } from "./prerequisites.ts";

export interface ExplainedLine extends Omit<LineExplanation, "index"> {
  file: string;
  line: number;
}

export interface BacklogExplanation {
  lines: ExplainedLine[];
  problems: Problem[];
}

/** How each open line of the backlog's files is read, as they are saved. `backlog` is what a run works from. */
export function explainBacklog({ root, config }: Project, backlog: BacklogItem[] = []): BacklogExplanation {
  const survey: BacklogExplanation = { lines: [], problems: [] };
  const tasks = new Set(backlog.filter(({ done }) => !done).map(({ file, index }) => `${index} ${file}`));
  for (const file of config.backlog) {
    const bytes = readIfExists(join(root, file));
    const { boxes, readings, hasText } = explainBacklogFile(bytes, file);
    const warn = (message: string, remedy: string): number =>
      survey.problems.push({ file, line: 1, message, remedy, mild: true });
    if (!bytes && file !== BACKLOG_FILE && !backlog.some((item) => item.file === file))
      warn("the file does not exist", `Create it, or correct \`backlog\` in ${CONFIG_FILE}.`);
    if (hasText && boxes.length === 0)
      warn(
        "the file has text but no box, so it holds no task",
        'Write each task as a line such as "- [ ] Add a basket total".',
      );
    for (const { index, text, as, why } of readings) {
      const known = as === "step" && tasks.has(`${index} ${file}`);
      const reading = known ? { as: "task" as const, why: "it is known as a task of its own" } : { as, why };
      survey.lines.push({ file, line: index + 1, text: clip(oneLine(text), 200), ...reading });
    }
  }
  return survey;
}

/** The tasks that wait for each other, with their lines. */
export function orderProblems(list: TaskList): Problem[] {
  const open = list.backlog.filter(({ done }) => !done);
  const cycles = cyclesAmong(open, prerequisitesIn(list, new Set(open.map(({ key }) => key))));
  return cycles.flatMap((cycle) =>
    cycle.slice(0, 1).map(({ file, index }) => {
      const lines = cycle.map((item) => `${item.file === file ? "" : `${item.file}:`}${item.index + 1}`);
      const message = `a cycle, on ${cycle.length > 1 ? "lines" : "line"} ${clip(lines.join(", "), 200)}: ${describeCycle(cycle)}`;
      return { file, line: index + 1, message, remedy: "None of them can start. Remove one of these dependencies." };
    }),
  );
}
