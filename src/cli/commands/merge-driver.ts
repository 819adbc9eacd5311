import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { mergeContents } from "../../adapters/git/merge.ts";
import { mergeLogs, type LineMerge } from "../../interventions/store/merge.ts";
import { examples } from "./shared/options.ts";

export function define(command: Command): void {
  command
    .description("Merge two versions of the log by sections; git calls this, as `loop init` arranges")
    .argument("<base>")
    .argument("<ours>", "receives the result")
    .argument("<theirs>")
    .addHelpText("after", examples('git config merge.loop-log.driver "loop merge-driver %O %A %B"'))
    .action(async (base: string, ours: string, theirs: string) => {
      const { merged, clean } = await mergeLogs(
        readFileSync(base),
        readFileSync(ours),
        readFileSync(theirs),
        mergeLines,
      );
      writeFileSync(ours, merged);
      process.exitCode = clean ? 0 : 1;
    });
}

const mergeLines: LineMerge = async (base, ours, theirs) => {
  const folder = mkdtempSync(join(tmpdir(), "loop-merge-"));
  try {
    const { content, clean } = await mergeContents(folder, { ours, base, theirs });
    return { text: content.toString(), clean };
  } finally {
    rmSync(folder, { recursive: true });
  }
};
