import type { Github } from "./api.ts";
import { clip } from "../text/text.ts";
import { bodyOf, callGithub, listAll } from "./client.ts";

export interface Pull {
  html_url: string;
  state: string;
  merged_at?: string | null;
}

interface NewPull {
  head: string;
  base: string;
  title: string;
  body: string;
}

export async function findPull(github: Github, branch: string, state: "open" | "all"): Promise<Pull | undefined> {
  const [owner] = github.repo.split("/");
  return (await listAll<Pull>(github, "/pulls", { head: `${owner}:${branch}`, state }))[0];
}

/** Opens a pull request, or gives the one that the branch already has. */
export async function openPull(github: Github, { head, base, title, body }: NewPull): Promise<Pull> {
  const reply = await callGithub(github, "/pulls", {
    title: clip(title, 250),
    head,
    base,
    body: clip(body, 60_000),
  });
  return (reply.status === 422 ? await findPull(github, head, "open") : undefined) ?? (bodyOf(reply) as Pull);
}
