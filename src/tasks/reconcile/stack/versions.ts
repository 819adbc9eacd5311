import { isAncestor, mergeBase, readMessages } from "../../../adapters/git/history.ts";
import { listRefs } from "../../../adapters/git/refs.ts";
import { readTrailers, type Landing } from "../../../project/history/trailers.ts";
import type { Project } from "../../../project/project.ts";
import { trackingRef } from "../../../project/remote.ts";

/* What the commits of a proposal say of it. Every clone reads the same. */

export interface ProposedVersion extends Landing {
  message: string;
}

interface Occurrence {
  key: string;
  occurrence: number;
}

/** By project and range. A run asks at every step. */
const known = new WeakMap<Project, Map<string, ProposedVersion[]>>();

/** The commits that loop has made for a task on `head`, newest first. */
export async function proposedVersions(
  project: Project,
  { key, occurrence }: Occurrence,
  { head, tip }: { head: string; tip: string },
): Promise<ProposedVersion[]> {
  const ranges = known.get(project) ?? new Map<string, ProposedVersion[]>();
  known.set(project, ranges);
  const range = `${tip}..${head}`;
  const all =
    ranges.get(range) ??
    (await readMessages(project.root, range, { topological: true, containing: ["Loop-Iteration: "] })).flatMap(
      ({ commit, message }) => readTrailers(commit, message).landings.map((landing) => ({ ...landing, message })),
    );
  ranges.set(range, all);
  return all.filter((version) => version.key === key && version.occurrence === occurrence);
}

/** Where a task's own change begins on `head`, if it has ever been stacked. `fallback` is used if history was rewritten. */
export async function stackedFork(
  project: Project,
  task: Occurrence,
  { head, tip, fallback }: { head: string; tip: string; fallback: string },
): Promise<string | undefined> {
  const { root } = project;
  const versions = await proposedVersions(project, task, { head, tip });
  const [latest] = versions;
  if (!latest || !versions.some(({ stackedOn }) => stackedOn)) return undefined;
  if (!latest.stackedOn) return mergeBase(root, head, tip);
  const { key, occurrence, commit } = latest.stackedOn;
  let fork = (await isAncestor(root, commit, head)) ? commit : fallback;
  // A person may have merged a newer base into it, as GitHub's "Update branch" does.
  const name = `loop/*-${key}-${occurrence}`;
  const lowers = await listRefs(root, [`refs/heads/${name}`, trackingRef(project, name)]);
  for (const base of [...lowers.map((ref) => ref.commit), tip]) {
    const shared = await mergeBase(root, head, base);
    if (shared && (await isAncestor(root, fork, shared)) && !(await isAncestor(root, latest.commit, shared)))
      fork = shared;
  }
  return fork;
}
