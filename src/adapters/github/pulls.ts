import { clip } from "../../lib/text/text.ts";
import type { Github } from "./api.ts";
import { bodyOf, callGithub, listAll } from "./client.ts";
import { PULL, type Pull } from "./schemas.ts";

export type { Pull };

interface NewPull {
  head: string;
  base: string;
  title: string;
  body: string;
}

export function numberOf({ html_url: url }: Pull): number {
  return Number(/(\d+)\/?$/.exec(url)?.[1]);
}

/** Every pull request of a branch: the open one first, then the newest. */
export async function pullsOf(github: Github, branch: string): Promise<Pull[]> {
  const [owner] = github.repo.split("/");
  const pulls = await listAll(github, "/pulls", PULL.array(), { head: `${owner}:${branch}`, state: "all" });
  return pulls.sort((a, b) => Number(b.state === "open") - Number(a.state === "open") || numberOf(b) - numberOf(a));
}

/** Opens a pull request, or gives the one that the branch already has. */
export async function openPull(github: Github, { head, base, title, body }: NewPull): Promise<Pull> {
  const reply = await callGithub(github, "/pulls", {
    title: clip(title, 250),
    head,
    base,
    body: clip(body, 60_000),
  });
  const [existing] = reply.status === 422 ? await pullsOf(github, head) : [];
  return existing?.state === "open" ? existing : bodyOf(reply, PULL, "POST");
}
