import { listRefs } from "./refs.ts";

/** The branch that work lands on, its remote, and the commit at which a clone shows both. */
export interface Mainline {
  branch: string;
  remote: string;
  base: string;
}

/**
 * The files that give a clone its own copies of the repository's branches and tags, by their path in its git directory.
 * HEAD is at `commit`: on a branch of its own, or detached when there is no mainline, as in a submodule.
 */
export async function refFiles(root: string, commit: string, mainline?: Mainline): Promise<Record<string, string>> {
  const refs = await listRefs(root, ["refs/heads", "refs/remotes", "refs/tags", "refs/replace"]);
  const direct = new Map<string, string>();
  const symbolic = new Map<string, string>();
  for (const { name, commit: id, target } of refs) {
    if (/^refs\/(heads|remotes\/[^/]+)\/loop(-kept[-\d]*)?\//.test(name)) continue;
    if (target) symbolic.set(name, target);
    else direct.set(name, id);
  }
  if (mainline) {
    const { branch, remote, base } = mainline;
    const tracking = `refs/remotes/${remote}/${branch}`;
    const remoteHead = `refs/remotes/${remote}/HEAD`;
    direct.set(`refs/heads/${branch}`, base).set(tracking, base);
    if (!symbolic.has(remoteHead)) symbolic.set(remoteHead, tracking);
    const own = freeName("refs/heads/work", [...direct.keys()]);
    direct.set(own, commit);
    symbolic.set("HEAD", own);
  }
  return {
    HEAD: `${commit}\n`,
    "packed-refs": [...direct].map(([name, id]) => `${id} ${name}\n`).join(""),
    ...Object.fromEntries([...symbolic].map(([name, target]) => [name, `ref: ${target}\n`])),
  };
}

function freeName(name: string, taken: string[]): string {
  return taken.some((ref) => `${ref}/`.startsWith(`${name}/`)) ? freeName(`${name}-loop`, taken) : name;
}
