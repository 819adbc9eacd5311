import { Command, CommanderError } from "commander";
import { manifest } from "../lib/process/installation.ts";
import { print } from "./report/print.ts";
import { explain } from "../lib/text/errors.ts";

const COMMANDS: Record<string, () => Promise<{ define: (command: Command) => void }>> = {
  init: () => import("./commands/init.ts"),
  run: () => import("./commands/run.ts"),
  status: () => import("./commands/status.ts"),
  logs: () => import("./commands/logs.ts"),
  ui: () => import("./commands/ui.ts"),
  land: () => import("./commands/land.ts"),
  revise: () => import("./commands/revise.ts"),
  drop: () => import("./commands/drop.ts"),
  intervene: () => import("./commands/intervene.ts"),
  triggers: () => import("./commands/triggers.ts"),
  resolve: () => import("./commands/resolve.ts"),
  amend: () => import("./commands/amend.ts"),
  lint: () => import("./commands/lint.ts"),
  escalate: () => import("./commands/escalate.ts"),
  hook: () => import("./commands/hook.ts"),
  schedule: () => import("./commands/schedule.ts"),
  pause: () => import("./commands/pause.ts"),
  resume: () => import("./commands/resume.ts"),
  doctor: () => import("./commands/doctor.ts"),
  worker: () => import("./commands/worker.ts"),
  demo: () => import("./commands/demo.ts"),
  "merge-driver": () => import("./commands/merge-driver.ts"),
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
