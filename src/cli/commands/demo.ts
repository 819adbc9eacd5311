import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { playDemo } from "../demo/demo.ts";
import { obtainClaude } from "../demo/isolated-claude.ts";
import { print } from "../report/print.ts";
import { UserError } from "../../lib/text/errors.ts";
import { findProgram } from "../../lib/files/files.ts";
import { examples } from "./shared/options.ts";

export function define(command: Command): void {
  command
    .description("See the loop work in a scratch repository, with a scripted model; needs no account")
    .option("--keep", "leave the scratch repository in place")
    .option("--claude <path>", "use this Claude Code instead of the one from npm")
    .addHelpText("after", examples("loop demo", "loop demo --keep"))
    .action(async ({ keep, claude }: { keep?: boolean; claude?: string }) => {
      const binary =
        claude === undefined ? await obtainClaude(print) : findProgram(claude, process.env.PATH, process.cwd());
      if (!binary)
        throw new UserError(`${claude} is not a program.`, "Give the path of Claude Code, or leave --claude out.");
      print(
        "The model in this demo is scripted. Claude Code, its hooks, git, the tests and the database are real.",
        "warn",
      );
      print("It uses none of your credentials and costs nothing: the prices shown are for made-up tokens.", "warn");
      const folder = mkdtempSync(join(tmpdir(), "loop-demo-"));
      try {
        await playDemo(folder, binary);
      } finally {
        if (keep) print(`\nThe repository is in ${join(folder, "project")}`);
        else rmSync(folder, { recursive: true, force: true });
      }
      print("\nTo start in your own repository: loop init");
    });
}
