import type { Project } from "../project/project.ts";
import { clip } from "../text/text.ts";
import { bodyOf, callGithub, listAll, repositoryName } from "./client.ts";

export interface Pull {
  html_url: string;
  state: string;
  merged_at?: string | null;
}

export async function findPull(project: Project, branch: string, state: "open" | "all"): Promise<Pull | undefined> {
  const [owner] = (await repositoryName(project)).split("/");
  return (await listAll<Pull>(project, "/pulls", { head: `${owner}:${branch}`, state }))[0];
}

/** Opens a pull request, or gives the one that the branch already has. */
export async function openPull(project: Project, branch: string, title: string, body: string): Promise<Pull> {
  const reply = await callGithub(project, "/pulls", {
    title: clip(title, 250),
    head: branch,
    base: project.branch,
    body: clip(body, 60_000),
  });
  return (reply.status === 422 ? await findPull(project, branch, "open") : undefined) ?? (bodyOf(reply) as Pull);
}
