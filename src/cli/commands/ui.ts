import { once } from "node:events";
import { resolve } from "node:path";
import { InvalidArgumentError, type Command } from "commander";
import { replaceFile } from "../../lib/files/files.ts";
import { openProject } from "../../project/project.ts";
import { followJournal } from "../report/page/journal-summary.ts";
import { renderPage } from "../report/page/page.ts";
import { servePage } from "../report/page/server.ts";
import { print } from "../report/print.ts";
import { UserError } from "../../lib/text/errors.ts";
import { stopSignal } from "./shared/run-and-report.ts";
import { examples } from "./shared/options.ts";

const DEFAULT_PORT = 4664;

export function define(command: Command): void {
  command
    .description("Serve a live, read-only page about the loop on this machine")
    .option("--port <number>", `default: ${DEFAULT_PORT}, or any free one`, portNumber)
    .option("--export <file>", "write one self-contained HTML file instead")
    .addHelpText("after", examples("loop ui", "loop ui --export report.html"))
    .action(async ({ port, export: file }: { port?: number; export?: string }) => {
      const project = await openProject(process.cwd());
      const readJournal = followJournal(project);
      if (file !== undefined) {
        replaceFile(resolve(file), await renderPage(project, readJournal, false));
        print(`Wrote ${file}`);
        return;
      }
      const render = async (): Promise<string> => {
        // While the config cannot be loaded, the page uses the last one that could.
        await project.reload().catch(() => false);
        return renderPage(project, readJournal, true);
      };
      const signal = stopSignal();
      const url = await servePage(port ?? DEFAULT_PORT, render).catch((error: unknown) => {
        if (port === undefined && error instanceof UserError) return servePage(0, render);
        throw error;
      });
      print(`${url} (Ctrl-C stops it)`);
      if (!signal.aborted) await once(signal, "abort");
    });
}

function portNumber(value: string): number {
  if (!/^\d+$/.test(value) || Number(value) > 65_535) throw new InvalidArgumentError("It must be from 0 to 65535.");
  return Number(value);
}
