import * as z from "zod";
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

/** Opens a pull request, or gives the one that the branch already has, which then gets this base. */
export async function openPull(github: Github, { head, base, title, body }: NewPull): Promise<Pull> {
  const reply = await callGithub(github, "/pulls", {
    title: clip(title, 250),
    head,
    base,
    body: clip(body, 60_000),
  });
  const [existing] = reply.status === 422 ? await pullsOf(github, head) : [];
  if (existing?.state !== "open") return bodyOf(reply, PULL, "POST");
  if ((existing.base?.ref ?? base) !== base) await retargetPull(github, existing, base);
  return existing;
}

/** GitHub refuses this for a closed pull request. */
export function retargetPull(github: Github, pull: Pull, base: string): Promise<void> {
  return updatePull(github, pull, { base });
}

/** Closes a pull request, gives it a new body, and says why in a comment. */
export async function closePull(
  github: Github,
  pull: Pull,
  { comment, body }: { comment: string; body: string },
): Promise<void> {
  await updatePull(github, pull, { state: "closed", body });
  bodyOf(await callGithub(github, `/issues/${numberOf(pull)}/comments`, { body: comment }), z.unknown(), "POST");
}

async function updatePull(github: Github, pull: Pull, fields: object): Promise<void> {
  bodyOf(await callGithub(github, `/pulls/${numberOf(pull)}`, fields, "PATCH"), z.unknown(), "PATCH");
}
