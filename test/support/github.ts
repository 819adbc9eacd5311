import { http } from "./servers.ts";
import { world } from "./world.ts";

/** A server that answers as GitHub's REST documentation says, from the lists in `github`. */
export async function startGithub() {
  const github = { pulls: [], issues: [], reviews: [], comments: [], checks: {}, writers: ["owner"], fault: undefined };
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
    if (path.endsWith("/reviews")) return { body: github.reviews };
    if (path.endsWith("/comments")) return { body: github.comments };
    if (path.endsWith("/permission")) return { body: { permission: github.writers.includes(name) ? "write" : "read" } };
    if (path.endsWith("/check-runs")) return { body: { check_runs: github.checks[name] ?? [] } };
    if (path.endsWith("/status")) return { body: { state: "pending", statuses: [] } };
    if (path.endsWith("/logs")) return { body: "2026-11-02T14:05:00.0000000Z Error: the log of the job\n" };
    const pull = github.pulls[name - 1];
    if (name) return { body: { ...pull, head: { ref: pull?.head, sha: "0".repeat(40) }, mergeable: null } };
    const of = (head, state) =>
      github.pulls.filter((pull) => `o:${pull.head}` === head && [pull.state, "all"].includes(state)).reverse();
    if (method === "GET") return { body: of(query.get("head"), query.get("state")) };
    if (of(`o:${json.head}`, "open").length > 0)
      return {
        status: 422,
        body: { message: "Validation Failed", errors: [{ message: "A pull request already exists" }] },
      };
    github.pulls.push({ ...json, state: "open", html_url: `https://github.com/o/r/pull/${github.pulls.length + 1}` });
    return { status: 201, body: github.pulls.at(-1) };
  });
  return { github, settings: { api: api.url, repo: "o/r" } };
}

/** A repository with a bare remote and a GitHub. `clone` gives a teammate's, or CI's. */
export async function withGithub(config, files = {}) {
  const { github, settings } = await startGithub();
  const w = await world({ config: { ...config, github: { ...settings, ...config.github } }, files });
  w.env.GITHUB_TOKEN = "t";
  const remote = w.addRemote();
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
  /** Squashes a pull request under a message that has no trailers. */
  const squash = (pull) => {
    const { git } = clone();
    git("merge", "-q", "--squash", `origin/${pull.head}`);
    git("commit", "-q", "-m", "Squashed");
    git("push", "-q", "origin", "main");
    Object.assign(pull, { state: "closed", merged_at: "2026-11-02T14:05:00Z" });
  };
  return { w, github, remote, clone, squash };
}
