import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { mergeContents } from "../../adapters/git/merge.ts";
import { mergeLogs, type LineMerge } from "../../interventions/store/merge.ts";
import { mapThree, type ThreeWay } from "../../lib/text/merge-lists.ts";
import { mergeBacklogs, type MergedFile, type PlainMerge } from "../../project/history/merge.ts";
import { examples } from "./shared/options.ts";

export function define(command: Command): void {
  command
    .description("Merge two versions of the log or the backlog; git calls this, as `loop init` arranges")
    .argument("<base>")
    .argument("<ours>", "receives the result")
    .argument("<theirs>")
    .option("--backlog", "the file is a backlog or the lessons, not the log")
    .addHelpText("after", examples('git config merge.loop-log.driver "loop merge-driver %O %A %B"'))
    .action(async (base: string, ours: string, theirs: string, { backlog }: { backlog?: boolean }) => {
      const files = mapThree([base, ours, theirs], (path): Buffer => readFileSync(path));
      const { content, clean } = backlog ? await mergeBacklogs(files, mergeWithGit) : await mergeLog(files);
      writeFileSync(ours, content);
      process.exitCode = clean ? 0 : 1;
    });
}

async function mergeLog(files: ThreeWay<Buffer>): Promise<MergedFile> {
  const mergeLines: LineMerge = async (...texts) => {
    const { content, clean } = await mergeWithGit(mapThree(texts, (text): Buffer => Buffer.from(text)));
    return { text: content.toString(), clean };
  };
  const { merged, clean } = await mergeLogs(...files, mergeLines);
  return { content: merged, clean };
}

const mergeWithGit: PlainMerge = async ([base, ours, theirs]) => {
  const folder = mkdtempSync(join(tmpdir(), "loop-merge-"));
  try {
    return await mergeContents(folder, { ours, base, theirs });
  } finally {
    rmSync(folder, { recursive: true });
  }
};
