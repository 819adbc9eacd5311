import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import type { UserConfig } from "../../model/config/schema.ts";
import { replaceFile } from "../../lib/files/files.ts";
import { openJournal, type Journal } from "../../model/journal/journal.ts";
import { cliPath } from "../../lib/process/installation.ts";
import { startModel, type Script, type ScriptedModel } from "./scripted-model.ts";
import { isolatedEnvironment } from "./isolated-claude.ts";
import { createSampleRepository, sampleHistory } from "../../adapters/git/sample-repository.ts";

export interface ScriptedRepository {
  root: string;
  /** The caller closes it. */
  model: ScriptedModel;
  journal: Journal;
  /** One line for each commit, oldest first. */
  history: () => Promise<string>;
  /** Runs the real command; rejects unless it exits 0. */
  loop: (args: string[], output: "inherit" | "pipe") => Promise<unknown>;
}

/** Makes a repository with its own home folder and scripted model inside `folder`. */
export async function createScriptedRepository(
  folder: string,
  script: Script,
  config: UserConfig,
  files: Record<string, string>,
): Promise<ScriptedRepository> {
  const root = join(folder, "project");
  const home = join(folder, "home");
  const model = await startModel(script);
  const { TERM, NO_COLOR } = process.env;
  const options = {
    cwd: root,
    extendEnv: false,
    env: { ...isolatedEnvironment(home, model.url), TERM, NO_COLOR, LOOP_REHEARSAL: "1" },
  };
  mkdirSync(home, { recursive: true });
  const all = { ...files, [CONFIG_FILE]: `export default ${JSON.stringify(config, null, 2)};\n` };
  for (const [path, content] of Object.entries(all)) replaceFile(join(root, path), content);
  await createSampleRepository(root, options.env, {
    name: "loop demo",
    email: "demo@example.com",
    message: "Start the project",
  });
  return {
    root,
    model,
    history: () => sampleHistory(root, options.env),
    journal: openJournal(join(root, ".git/loop")),
    loop: (args, output) =>
      execa(process.execPath, [cliPath, ...args], { ...options, stdio: ["ignore", output, output] }),
  };
}
