import { defaultBranch, findRepository, type Repository } from "../git/repository.ts";
import { openJournal, type Journal } from "../journal/journal.ts";
import { loadConfig, type LoadedConfig } from "./load.ts";

/** A repository with its config and journal: what every command works on. */
export interface Project extends Repository, LoadedConfig {
  /** Where work lands. */
  branch: string;
  journal: Journal;
}

export async function openProject(cwd: string): Promise<Project> {
  const repository = await findRepository(cwd);
  const loaded = await loadConfig(repository.root, repository.stateDir);
  const branch = loaded.config.branch ?? (await defaultBranch(repository.root, loaded.config.remote));
  return { ...repository, ...loaded, branch, journal: openJournal(repository.stateDir) };
}
