import { join } from "node:path";
import { rememberSettingsCredentials } from "../adapters/claude/user-settings.ts";
import { usesRemote, type Config } from "../model/config/schema.ts";
import { readIfExists } from "../lib/files/files.ts";
import { findRepository, type Repository } from "../adapters/git/repository.ts";
import { openJournal, type Journal } from "../model/journal/journal.ts";
import {
  checkoutConfig,
  checkoutSource,
  chooseConfig,
  loadSource,
  newerSource,
  sourceFor,
  type ChosenConfig,
  type ConfigSource,
} from "./config-source.ts";

/** A repository with its config and journal: what every command works on. */
export interface Project extends Repository, ChosenConfig {
  journal: Journal;
  /** Loads the config again, keeping `branch`. True if it has changed. */
  reload: () => Promise<boolean>;
}

/** Opens a repository under the config that applies to `branch`. `overrides` come from the command line. */
export async function openProject(cwd: string, overrides: Partial<Config> = {}): Promise<Project> {
  const repo = await findRepository(cwd);
  const chosen = await chooseConfig(repo);
  const configBranch = chosen.configSource.branch;
  const locate = async (config: Config): Promise<ConfigSource> =>
    (usesRemote({ config }) ? await newerSource(repo, chosen.branch, config.remote) : undefined) ??
    (await sourceFor(repo, chosen.branch)) ??
    (configBranch === undefined ? undefined : await sourceFor(repo, configBranch)) ??
    checkoutSource(repo);
  return assemble(repo, chosen, locate, overrides);
}

/** Opens a repository under its checkout's config, for a person who works there. */
export async function openCheckout(cwd: string): Promise<Project> {
  const repo = await findRepository(cwd);
  return assemble(repo, await checkoutConfig(repo), () => checkoutSource(repo), {});
}

function assemble(
  repo: Repository,
  chosen: ChosenConfig,
  locate: (config: Config) => Promise<ConfigSource>,
  overrides: Partial<Config>,
): Project {
  rememberSettingsCredentials(repo.root);
  const project: Project = {
    ...repo,
    ...chosen,
    config: { ...chosen.config, ...overrides },
    journal: openJournal(repo.stateDir),
    async reload() {
      const source = await locate(project.config);
      const changed = source.text !== project.configSource.text;
      if (changed) {
        const { config, variables } = await loadSource(repo, source);
        rememberSettingsCredentials(repo.root);
        Object.assign(project, { config: { ...config, ...overrides }, variables });
      }
      project.configSource = source;
      return changed;
    },
  };
  return project;
}

/** Where a scheduler sends the output of its scheduled runs. */
export function cronLog({ stateDir }: Project): string {
  return join(stateDir, "cron.log");
}

/** Where `loop schedule` saves the variables of its scheduled runs. */
export function scheduleEnvFile({ stateDir }: Project): string {
  return join(stateDir, "schedule.env");
}

/** The names that have a value there. Undefined if no schedule has been set up. */
export function scheduledVariables(project: Project): string[] | undefined {
  const saved = readIfExists(scheduleEnvFile(project))?.toString();
  return saved === undefined ? undefined : (saved.match(/(?<=^export )\w+(?==(?!''$))/gm) ?? []);
}
