import * as prompts from "@clack/prompts";
import { openProject } from "../../../project/project.ts";
import { printDiagnostic, runDiagnostic } from "../../doctor/doctor.ts";
import { checkGates } from "../../doctor/gates.ts";
import { print } from "../../report/print.ts";
import type { Detected } from "../../init/detect.ts";
import { stopSignal } from "./run-and-report.ts";

/** Asks whether to run the new config's setup and gates. Without a terminal, or a yes, it only names the command. */
export async function offerTrial(root: string, { databaseRisks }: Detected): Promise<void> {
  const isRisky = databaseRisks.length > 0;
  const canAsk = process.stdin.isTTY && process.stdout.isTTY && !process.env.CI;
  const message = `Try the config now? That runs its setup and gates in a clean clone${isRisky ? ", and could reach your database" : ""}.`;
  const answer = canAsk && (await prompts.confirm({ message, initialValue: !isRisky }));
  if (answer !== true) {
    print(
      `To try the config in a clean clone${isRisky ? ", once its database is one for tests" : ""}: \`loop doctor\`. It costs nothing.`,
    );
    return;
  }
  const signal = stopSignal();
  print("Running setup and the gates…", "dim");
  const result = await runDiagnostic(["gates", async () => checkGates(await openProject(root), signal)]);
  signal.throwIfAborted();
  printDiagnostic(result);
  if (result.ok) return;
  print("The files are written. Mend the config or the project, then try again with `loop doctor`.");
  process.exitCode = 2;
}
