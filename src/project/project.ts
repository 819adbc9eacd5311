import { join } from "node:path";
import { defaultBranch, findRepository, type Repository } from "../git/repository.ts";
import { openJournal, type Journal } from "../journal/journal.ts";
import { readIfExists } from "../files/files.ts";
import { loadConfig, type LoadedConfig } from "../config/load.ts";
import { CONFIG_FILE } from "../config/paths.ts";
import type { Config } from "../config/schema.ts";

export interface ConfigSource {
  from: "checkout" | "branch" | "none";
  text: string;
}

/** A repository with its config and journal: what every command works on. */
export interface Project extends Repository, LoadedConfig {
  /** Where work lands. */
  branch: string;
  /** Whose config is in force, and a text that changes whenever that config does. */
  configSource: ConfigSource;
  journal: Journal;
  isWorker?: true;
  /** Takes up a config that has been saved since; `branch` stays. True if there was one. */
  reload: () => Promise<boolean>;
}

/** `overrides` come from the command line. */
export async function openProject(cwd: string, overrides: Partial<Config> = {}): Promise<Project> {
  const repository = await findRepository(cwd);
  const { root, stateDir } = repository;
  const saved = (): string => String(readIfExists(join(root, CONFIG_FILE)));
  const load = async (): Promise<LoadedConfig & Pick<Project, "configSource">> => {
    const bytes = readIfExists(join(root, CONFIG_FILE));
    const { config, variables } = await loadConfig(root, stateDir);
    return {
      config: { ...config, ...overrides },
      variables,
      configSource: { from: bytes ? "checkout" : "none", text: String(bytes ?? "") },
    };
  };
  let text = saved();
  const loaded = await load();
  const project: Project = {
    ...repository,
    ...loaded,
    branch: loaded.config.branch ?? (await defaultBranch(root, loaded.config.remote)),
    journal: openJournal(stateDir),
    async reload() {
      if (text === (text = saved())) return false;
      Object.assign(project, await load());
      return true;
    },
  };
  return project;
}
