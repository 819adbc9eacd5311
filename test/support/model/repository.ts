import { mergeBlindly, mergeSets } from "./backlog.ts";

/*
 * A commit graph in memory. A commit holds the backlog's real text, a real message, and in place of code the numbers
 * of the builds whose edits it has, and the latest `breakage` that the owner has pushed.
 */

export function createRepository(backlog, now) {
  const commits = new Map();
  const repo = {
    tip: "",
    /** By branch name: its head. Both clones see these. */
    proposals: new Map(),
    at: (id) => commits.get(id),

    /** What `fields` leaves out is as in the first parent. */
    commit(parents, fields) {
      const id = String(commits.size).padStart(4, "0").padEnd(40, "c");
      const { backlog, builds = [], breakage } = commits.get(parents[0]) ?? {};
      const at = Math.floor(now() / 1000) * 1000;
      commits.set(id, {
        id,
        parents,
        at,
        time: now(),
        author: "Owner",
        message: "Edit",
        backlog,
        builds,
        breakage,
        ...fields,
      });
      return id;
    },
    push: (fields, merged = []) => (repo.tip = repo.commit([repo.tip, ...merged], fields)),

    /** The commits that `to` has and `from` lacks, oldest first. */
    between(from, to) {
      const [had, has] = [from, to].map((id) => ancestorsOf(id));
      return [...commits.values()].filter(({ id }) => has.has(id) && !had.has(id));
    },
    isAncestor: (ancestor, id) => ancestorsOf(id).has(ancestor),
    forkOf(one, other) {
      const [these, those] = [one, other].map((id) => ancestorsOf(id));
      return [...commits.keys()].findLast((id) => these.has(id) && those.has(id));
    },
    /** The tip's first-parent line after `since`, oldest first. */
    mainline(since?) {
      const line = [];
      for (let id = repo.tip; id !== since; id = commits.get(id).parents[0]) line.unshift(commits.get(id));
      return line;
    },

    /** The builds that `id` has and `base` lacks. */
    buildsSince: (base, id) => repo.at(id).builds.filter((build) => !repo.at(base).builds.includes(build)),
    /** The files of `onto`, with the change from `from` to `to` made to them. */
    withChange(from, to, onto = repo.tip) {
      const versions = [from, onto, to].map(repo.at);
      return {
        backlog: mergeBlindly(...versions.map((commit) => commit.backlog)),
        builds: mergeSets(...versions.map((commit) => commit.builds)),
      };
    },
  };

  function ancestorsOf(id) {
    const found = new Set(id === undefined ? [] : [id]);
    for (const one of found) for (const parent of commits.get(one).parents) found.add(parent);
    return found;
  }

  repo.tip = repo.commit([], { backlog });
  return repo;
}
