import { join } from "node:path";
import { BACKLOG_HEADER } from "../../project/backlog/edits.ts";
import { BACKLOG_FILE, CONFIG_FILE, LOG_FILE, SETTINGS_FILE } from "../../model/config/paths.ts";
import { readIfExists, replaceFile } from "../../lib/files/files.ts";
import { mergeAttributeLine } from "../../adapters/git/attributes.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import { defaultBranch, type Repository } from "../../adapters/git/repository.ts";
import { pathsInTree } from "../../adapters/git/trees.ts";
import { trackedAndNewFiles } from "../../adapters/git/worktree.ts";
import { LOG_HEADER } from "../../interventions/store/log-file.ts";
import { UserError } from "../../lib/text/errors.ts";
import { checkoutConfig } from "../../project/config-source.ts";
import {
  BACKLOG_DRIVER,
  listFiles,
  LOG_DRIVER,
  missingAttributes,
  registerDriver,
  withLines,
} from "../../project/merge-drivers.ts";
import { configText } from "./config-text.ts";
import { detect, type Detected } from "./detect.ts";
import { linterIgnores } from "./linter-ignores.ts";
import { openFolder } from "./folder.ts";
import { describeTaskLists } from "./task-lists.ts";
import { withLoopHooks } from "./hook-settings.ts";
import { styleOf } from "./style.ts";
import { describeToolFaults, programsFor } from "./tools.ts";

export interface Initialised extends Detected {
  files: { path: string; status: "created" | "updated" | "kept" }[];
}

/** Adds what is missing, removes nothing, and runs none of the project's commands. */
export async function initialise(repo: Repository): Promise<Initialised> {
  const { root } = repo;
  const paths = (await unlessGitFails(trackedAndNewFiles(root))) ?? [];
  const folder = openFolder(root, (await unlessGitFails(pathsInTree(root, "HEAD"))) ?? [], paths);
  const detected = detect(folder, process.env);
  const ignores = linterIgnores(folder);
  const branch = await defaultBranch(root, "origin");
  const namesBacklog = /^[^/\n]*\bbacklog"?\s*:/m.test(String(readIfExists(join(root, CONFIG_FILE)) ?? ""));
  const backlog = namesBacklog ? await configuredBacklog(repo) : [BACKLOG_FILE];
  const attributes = await missingAttributes(repo, listFiles({ backlog, lessons: true }));
  const unlessPresent = (content: string) => (existing?: Buffer) => (existing ? undefined : content);
  const markdown = (path: string, header: string): string =>
    [header, ...ignores.inMarkdown.map((comment) => `${comment}\n`)]
      .join("\n")
      .replaceAll("\n", styleOf(folder, path).eol);
  const edits: Record<string, (existing?: Buffer) => string | Buffer | undefined> = {
    [CONFIG_FILE]: unlessPresent(configText(branch, detected, styleOf(folder, CONFIG_FILE), ignores.inConfig)),
    [BACKLOG_FILE]: unlessPresent(markdown(BACKLOG_FILE, BACKLOG_HEADER)),
    [LOG_FILE]: unlessPresent(markdown(LOG_FILE, LOG_HEADER)),
    [SETTINGS_FILE]: (existing) => withLoopHooks(existing, styleOf(folder, SETTINGS_FILE)),
    ".gitattributes": (existing) => {
      const forLog = existing?.includes(`merge=${LOG_DRIVER}`) ? [] : [mergeAttributeLine(LOG_FILE, LOG_DRIVER)];
      const lines = [...forLog, ...attributes];
      return lines.length > 0 ? withLines(existing, lines) : undefined;
    },
  };
  if (namesBacklog) Reflect.deleteProperty(edits, BACKLOG_FILE);
  for (const [path, text] of Object.entries(ignores.edits)) edits[path] = () => text;
  // Worked out before anything is written, so that a refusal leaves no half-done job.
  const planned = Object.entries(edits).map(([path, edit]) => {
    const existing = readIfExists(join(root, path));
    return { path, existing, content: edit(existing) };
  });
  for (const { path, content } of planned) if (content !== undefined) replaceFile(join(root, path), content);
  await registerDriver(root, LOG_DRIVER);
  await registerDriver(root, BACKLOG_DRIVER);
  const programs = programsFor([detected.setup ?? "", ...Object.values(detected.gates)]);
  const aboutConfig = [...describeToolFaults(programs, detected.tools, process.env.PATH ?? ""), ...detected.warnings];
  const keptConfig = planned.some(({ path, existing }) => path === CONFIG_FILE && existing);
  return {
    ...detected,
    warnings: [
      ...ignores.warnings,
      ...(namesBacklog ? [] : describeTaskLists(root, paths)),
      ...(keptConfig ? [] : aboutConfig),
    ],
    files: planned.map(({ path, existing, content }) => ({
      path,
      status: content === undefined ? "kept" : existing ? "updated" : "created",
    })),
  };
}

/** None if the config does not load: every other command says why, and a run gives the files their driver later. */
async function configuredBacklog(repo: Repository): Promise<string[]> {
  try {
    return (await checkoutConfig(repo)).config.backlog;
  } catch (error) {
    if (error instanceof UserError) return [];
    throw error;
  }
}
