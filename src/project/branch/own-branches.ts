import { blockedBranchError, refsInTheWay } from "../../adapters/git/refs.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { usesRemote } from "../../model/config/schema.ts";
import { UserError } from "../../lib/text/errors.ts";
import { shellQuote } from "../../lib/text/text.ts";
import type { Project } from "../project.ts";
import { trackingRef } from "../remote.ts";
import { BOOKKEEPING_BRANCH } from "./position.ts";

/** The folders of branches that `keptFolder` may have given. */
export const KEPT_FOLDERS = ["refs/heads/loop/kept/", "refs/heads/loop-kept/", "refs/heads/loop-kept-[0-9]/*"];

/** The folder for kept branches: `loop/kept`, unless a branch such as `loop` leaves no room for it. */
export async function keptFolder(root: string): Promise<string> {
  for (let n = 0; ; n++) {
    const folder = ["loop/kept", "loop-kept"][n] ?? `loop-kept-${n}`;
    if ((await refsInTheWay(root, "refs/heads/", [`${folder}/`])).length === 0) return folder;
  }
}

/**
 * Throws if a branch, here or as last fetched, rules out names that cannot be changed, because other clones and
 * people find proposals and queued work by them.
 */
export async function requireRoomForBranches(project: Project): Promise<void> {
  const { root, config } = project;
  const { proposes, writesToBranch } = landingMode(project);
  if (!proposes && !config.queue) return;
  const shared = ["loop/", ...(config.queue ? ["loop/kept/"] : []), ...(writesToBranch ? [] : [BOOKKEEPING_BRANCH])];
  const [local] = await refsInTheWay(root, "refs/heads/", [...shared, "loop/kept/"]);
  if (local) throw blockedBranchError(local, "loop/…");
  const [pushed] = usesRemote(project) ? await refsInTheWay(root, trackingRef(project, ""), shared) : [];
  if (!pushed) return;
  const refspecs = [`${trackingRef(project, pushed)}:refs/heads/old-${pushed.replaceAll("/", "-")}`, `:${pushed}`];
  throw new UserError(
    `The branch "${pushed}" on ${config.remote} is in the way of loop's own, loop/…: git cannot have one name for a branch and a folder of branches.`,
    `Rename it: git push ${[config.remote, ...refspecs].map(shellQuote).join(" ")}`,
  );
}
