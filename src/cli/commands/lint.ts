import type { Command } from "commander";
import { describeProblem } from "../../interventions/parse/entry.ts";
import { lintLog } from "../../interventions/store/lint.ts";
import { openProject, type Project } from "../../project/project.ts";
import { printLineExplanations } from "../report/backlog.ts";
import { print, printJson } from "../report/print.ts";
import { explainBacklog, orderProblems, type BacklogExplanation } from "../../tasks/sources/explain-backlog.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import { UserError } from "../../lib/text/errors.ts";
import { count } from "../../lib/text/text.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";

export function define(command: Command): void {
  command
    .description("Validate the log without evaluating any check, and show how the backlog is read; exit 1 on a fault")
    .option("--base <ref>", "also require that nothing was removed or reworded since this commit")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("loop lint", "loop lint --base origin/main"))
    .action(async ({ base, json }: { base?: string; json?: boolean }) => {
      const project = await openProject(process.cwd());
      const { entries, problems: logProblems } = await lintLog(project, base);
      const backlog = await lintBacklog(project);
      const problems = [...logProblems, ...backlog.problems];
      const faults = problems.filter(({ mild }) => !mild).length;
      if (faults > 0) process.exitCode = 1;
      if (json) {
        printJson({ ok: faults === 0, entries: entries.length, problems, backlog: backlog.lines });
        return;
      }
      printLineExplanations(backlog.lines);
      for (const problem of problems)
        print(`${problem.mild ? "warning: " : ""}${describeProblem(problem)}`, problem.mild ? "warn" : "bad");
      print(`${count(entries.length, "entry", "entries")}, ${count(faults, "fault")}.`, faults > 0 ? "bad" : "good");
    });
}

async function lintBacklog(project: Project): Promise<BacklogExplanation> {
  try {
    // Without a readable log or a branch, no step is known as a task of its own.
    const snapshot = await readSnapshot(project).catch(() => undefined);
    const { lines, problems } = explainBacklog(project, snapshot?.backlog);
    return { lines, problems: [...problems, ...(snapshot ? orderProblems(snapshot) : [])] };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const [, file = project.config.backlog[0] ?? "", line = "1", message = "", remedy = ""] =
      /^(?:(.*):(\d+): )?(.*)\.\n(.*)/.exec(error.message) ?? [];
    return { lines: [], problems: [{ file, line: Number(line), message, remedy }] };
  }
}
