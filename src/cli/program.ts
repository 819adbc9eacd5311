import { Command, CommanderError } from "commander";
import { manifest } from "../process/self.ts";
import { print } from "../report/style.ts";
import { explain } from "../text/errors.ts";

const COMMANDS: Record<string, () => Promise<{ define: (command: Command) => void }>> = {
  init: () => import("./init.ts"),
  run: () => import("./run.ts"),
  status: () => import("./status.ts"),
  logs: () => import("./logs.ts"),
  ui: () => import("./ui.ts"),
  land: () => import("./land.ts"),
  revise: () => import("./revise.ts"),
  drop: () => import("./drop.ts"),
  intervene: () => import("./intervene.ts"),
  triggers: () => import("./triggers.ts"),
  resolve: () => import("./resolve.ts"),
  amend: () => import("./amend.ts"),
  lint: () => import("./lint.ts"),
  escalate: () => import("./escalate.ts"),
  hook: () => import("./hook.ts"),
  schedule: () => import("./schedule.ts"),
  pause: () => import("./pause.ts"),
  resume: () => import("./resume.ts"),
  doctor: () => import("./doctor.ts"),
  worker: () => import("./worker.ts"),
  demo: () => import("./demo.ts"),
  "merge-driver": () => import("./merge-driver.ts"),
};

/** Runs one command line and gives its exit code. */
export async function runProgram(args: string[]): Promise<number> {
  // A closed pipe, as after `| head`, must not stop a run halfway.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);
  const program = new Command("loop")
    .description("Works on a git repository unattended with Claude Code, and remembers what only a human can do.")
    .version(manifest().version)
    .addHelpText("after", '\nExamples:\n  loop demo\n  loop init\n  loop run --task "Add a --verbose flag"')
    .showHelpAfterError("Add --help to see the usage.")
    .exitOverride();
  try {
    const named = Object.entries(COMMANDS).filter(([name]) => name === args[0]);
    for (const [name, load] of named.length > 0 ? named : Object.entries(COMMANDS))
      (await load()).define(program.command(name));
    await program.parseAsync(args, { from: "user" });
    return Number(process.exitCode ?? 0);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    print(`error: ${explain(error)}`, "bad", process.stderr);
    return 2;
  }
}
