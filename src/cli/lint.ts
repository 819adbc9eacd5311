import type { Command } from "commander";
import { openProject } from "../project/project.ts";
import { describeProblem } from "../interventions/entry.ts";
import { lintLog } from "../interventions/lint.ts";
import { print, printJson } from "../report/style.ts";
import { count } from "../text/text.ts";
import { examples, JSON_FLAG } from "./options.ts";

export function define(command: Command): void {
  command
    .description("Validate the log without evaluating any check; exit 1 on a fault")
    .option("--base <ref>", "also require that nothing was removed or reworded since this commit")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("loop lint", "loop lint --base origin/main"))
    .action(async ({ base, json }: { base?: string; json?: boolean }) => {
      const { entries, problems } = await lintLog(await openProject(process.cwd()), base);
      const faults = problems.filter(({ mild }) => !mild).length;
      if (faults > 0) process.exitCode = 1;
      if (json) {
        printJson({ ok: faults === 0, entries: entries.length, problems });
        return;
      }
      for (const problem of problems)
        print(`${problem.mild ? "warning: " : ""}${describeProblem(problem)}`, problem.mild ? "warn" : "bad");
      print(`${count(entries.length, "entry", "entries")}, ${count(faults, "fault")}.`, faults > 0 ? "bad" : "good");
    });
}
