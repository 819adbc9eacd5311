import { CONFIG_FILE } from "../model/config/paths.ts";
import { githubToken, type Github } from "../adapters/github/api.ts";
import { UserError } from "../lib/text/errors.ts";
import type { Project } from "./project.ts";
import { remoteUrl } from "./remote.ts";

/** The project's repository on GitHub: named in the config, or else by the end of the remote's address. */
export async function githubOf(project: Project): Promise<Github> {
  const { api, repo: configured } = project.config.github;
  const url = configured ?? (await remoteUrl(project)) ?? "";
  const repo = /([\w.-]+\/[\w.-]+?)(\.git)?\/?$/.exec(url)?.[1];
  if (!repo)
    throw new UserError(
      "The GitHub repository cannot be told from the remote.",
      `Set github.repo to "owner/name" in ${CONFIG_FILE}.`,
    );
  return { api, repo, token: githubToken(project.variables) };
}
