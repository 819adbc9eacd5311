import { http } from "./servers.ts";
import { world } from "./world.ts";

/** A server that answers as GitHub's REST documentation says, from the lists in `github`. */
export async function startGithub() {
  const github = { pulls: [], issues: [], reviews: [], comments: [], checks: {}, writers: ["owner"], fault: undefined };
  let seconds = 0;
  /** A later time at each call. */
  github.now = () => new Date(Date.UTC(2026, 10, 2, 14, 5, seconds++)).toISOString();
  const shown = (pull) => ({
    ...pull,
    base: pull?.base && { ref: pull.base },
    head: { ref: pull?.head, sha: "0".repeat(40) },
  });
  const invalid = (message) => ({ status: 422, body: { message: "Validation Failed", errors: [{ message }] } });
  const api = await http(({ method, url, json }) => {
    const { pathname, searchParams: query } = new URL(url, "http://api");
    const path = pathname.replace("/repos/o/r", "");
    const [, , name] = path.split("/");
    if (github.fault?.(method))
      return { status: 403, headers: { "x-ratelimit-remaining": "0" }, body: { message: "API rate limit exceeded" } };
    if (path === "/issues") {
      const page = Number(query.get("page") ?? 1);
      const next = { link: `<${api.url}${pathname}?labels=loop&page=${page + 1}>; rel="next"` };
      const headers = page * 2 < github.issues.length ? next : {};
      return { headers, body: query.get("labels") === "loop" ? github.issues.slice(page * 2 - 2, page * 2) : [] };
    }
    const pull = github.pulls[name - 1];
    if (path.endsWith("/reviews")) return { body: pull?.reviews ?? github.reviews };
    if (path.endsWith("/comments") && method === "POST") {
      pull.said = [...(pull.said ?? []), json.body];
      return { status: 201, body: json };
    }
    if (path.endsWith("/comments")) return { body: github.comments };
    if (path.endsWith("/permission")) return { body: { permission: github.writers.includes(name) ? "write" : "read" } };
    if (path.endsWith("/check-runs")) return { body: { check_runs: github.checks[name] ?? [] } };
    if (path.endsWith("/status")) return { body: { state: "pending", statuses: [] } };
    if (path.endsWith("/logs")) return { body: "2026-11-02T14:05:00.0000000Z Error: the log of the job\n" };
    if (json?.base && github.hasBranch?.(json.base) === false) return invalid("The base is invalid");
    if (method === "PATCH") {
      if (json.base && pull.state !== "open") return invalid("Cannot change the base branch of a closed pull request.");
      Object.assign(pull, json, json.state === "closed" && { closed_at: github.now() });
    }
    if (name) return { body: { ...shown(pull), mergeable: null } };
    const of = (head, state) =>
      github.pulls.filter((pull) => `o:${pull.head}` === head && [pull.state, "all"].includes(state)).reverse();
    if (method === "GET") return { body: of(query.get("head"), query.get("state")).map(shown) };
    if (of(`o:${json.head}`, "open").length > 0) return invalid("A pull request already exists");
    github.pulls.push({ ...json, state: "open", html_url: `https://github.com/o/r/pull/${github.pulls.length + 1}` });
    return { status: 201, body: shown(github.pulls.at(-1)) };
  });
  return { github, settings: { api: api.url, repo: "o/r" } };
}

/** A repository with a bare remote and a GitHub. `clone` gives a teammate's, or CI's. */
export async function withGithub(config, files = {}) {
  const { github, settings } = await startGithub();
  const w = await world({ config: { ...config, github: { ...settings, ...config.github } }, files });
  w.env.GITHUB_TOKEN = "t";
  const remote = w.addRemote();
  github.hasBranch = (branch) => remote.git("branch", "--list", branch) !== "";
  let clones = 0;
  const clone = () => {
    const name = `clone-${++clones}`;
    const cwd = `${w.dir}/${name}`;
    w.git("clone", "-q", remote.path, cwd);
    const git = (...args) => w.git("-C", cwd, ...args);
    const loop = (...args) => w.start(args, { cwd }).done;
    const push = (changes, branch = "main") => {
      git("fetch", "-q");
      git("checkout", "-q", "-B", branch, `origin/${branch}`);
      for (const [path, content] of Object.entries(changes)) w.write(`../${name}/${path}`, content);
      git("add", "-A");
      git("commit", "-q", "-m", "A teammate's commit");
      git("push", "-q", "origin", branch);
    };
    return { git, loop, push, run: (...args) => loop("run", "--json", ...args) };
  };
  const close = (pull) => Object.assign(pull, { state: "closed", closed_at: github.now() });
  /** Merges a pull request into its base. A squash is under a message that has no trailers. */
  const merge = (pull, how = "merge") => {
    const { git } = clone();
    const base = pull.base ?? "main";
    git("checkout", "-q", "-B", base, `origin/${how === "rebase" ? pull.head : base}`);
    if (how === "rebase") git("rebase", "-q", "--force-rebase", `origin/${base}`);
    else git("merge", "-q", ...(how === "squash" ? ["--squash"] : ["--no-ff", "--no-commit"]), `origin/${pull.head}`);
    if (how !== "rebase") git("commit", "-q", "-m", how === "squash" ? "Squashed" : "Merged");
    git("push", "-q", "origin", base);
    pull.merged_at = close(pull).closed_at;
  };
  /** The website retargets what was based on a merged branch. Deleting it with git or the API closes those instead. */
  const deleteBranch = (pull, via = "website") => {
    remote.git("branch", "-D", pull.head);
    for (const above of github.pulls.filter(({ base, state }) => base === pull.head && state === "open"))
      if (via === "website" && pull.merged_at) above.base = pull.base;
      else close(above);
  };
  return { w, github, remote, clone, close, merge, deleteBranch, squash: (pull) => merge(pull, "squash") };
}
