import { RemoteError } from "../../../adapters/git/remote.ts";
import { closePull, pullsOf } from "../../../adapters/github/pulls.ts";
import { landingMode } from "../../../model/config/landing/modes.ts";
import { githubOf } from "../../../project/github.ts";
import type { Project } from "../../../project/project.ts";

/** Closes the pull request of work that has reached the branch with one above it, since GitHub leaves that open. */
export async function closeCarriedPull(project: Project, branch: string): Promise<void> {
  if (!project.config.stack || !landingMode(project).opensPullRequests) return;
  try {
    const github = await githubOf(project);
    const [pull] = await pullsOf(github, branch);
    const comment = `loop has closed this pull request, because its change has reached ${project.branch} another way.`;
    if (pull?.state === "open") await closePull(github, pull, { comment, body: pull.body ?? "" });
  } catch (error) {
    if (!(error instanceof RemoteError)) throw error;
    const text = `The pull request of ${branch} is merged in effect, and may be left open: ${error.message}.`;
    project.journal.append({ type: "notice", level: "warning", text });
  }
}
