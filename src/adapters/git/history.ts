import { unlessGitFails } from "./errors.ts";
import { askGit, git, gitLines, gitList, tryGit, WITH_PATTERNS, type GitOptions } from "./run.ts";

/** Narrows and orders the commits of a range, which come newest first. */
export interface CommitFilter {
  /** Only commits that change this path. */
  touching?: string;
  /** Only commits that change something besides these paths. */
  touchingOtherThan?: string[];
  /** Only commits whose message holds one of these texts. Give at most one of the three filters on the message. */
  containing?: string[];
  /** Only commits whose message has a line that matches this regular expression. */
  matching?: string;
  /** Only commits whose message has no such line. */
  notMatching?: string;
  firstParent?: boolean;
  noMerges?: boolean;
  /** Ordered by ancestry, whatever the dates say. */
  topological?: boolean;
  oldestFirst?: boolean;
  /** The newest so many. */
  limit?: number;
}

export interface CommitDetails {
  commit: string;
  author: string;
  /** When it was committed, in milliseconds. */
  at: number;
  subject: string;
  body: string;
}

export async function isAncestor(cwd: string, ancestor: string, commit: string): Promise<boolean> {
  if (ancestor === commit) return true;
  return (await tryGit(cwd, ["merge-base", "--is-ancestor", ancestor, commit])).ok;
}

/** Undefined where the two share no history, or one is unknown. */
export function mergeBase(cwd: string, one: string, other: string): Promise<string | undefined> {
  return askGit(cwd, ["merge-base", one, other]);
}

/** The ids of the commits in `range`, which is `from..to`, or one commit with all its ancestors. */
export function listCommits(cwd: string, range: string, filter: CommitFilter = {}): Promise<string[]> {
  return gitLines(cwd, ["rev-list", ...selection(range, filter)], optionsFor(filter));
}

export async function readMessages(
  cwd: string,
  range: string,
  filter: CommitFilter = {},
): Promise<{ commit: string; message: string }[]> {
  return (await log(cwd, ["--format=%H%n%B"], range, filter)).map((record) => {
    const end = record.indexOf("\n");
    return { commit: record.slice(0, end), message: record.slice(end + 1) };
  });
}

export async function readMessage(cwd: string, commit: string): Promise<string> {
  return (await readMessages(cwd, commit, { limit: 1 }))[0]?.message ?? "";
}

export function readSubjects(cwd: string, range: string, filter: CommitFilter = {}): Promise<string[]> {
  return log(cwd, ["--format=%s"], range, filter);
}

export async function describeCommit(cwd: string, commit: string): Promise<CommitDetails> {
  const fields = await log(cwd, ["--format=%aN%x00%ct%x00%s%x00%b"], commit, { limit: 1 });
  const [author = "", seconds, subject = "", body = ""] = fields;
  return { commit, author, at: Number(seconds) * 1000, subject, body };
}

/** Every path that one of the commits changes. A rename counts under both names. */
export async function pathsTouched(cwd: string, range: string, filter: CommitFilter = {}): Promise<Set<string>> {
  return new Set(await log(cwd, ["--format=", "--name-only", "--no-renames"], range, filter));
}

/** The paths that each of these commits changes. */
export async function pathsByCommit(cwd: string, commits: string[]): Promise<Map<string, string[]>> {
  const paths = new Map(commits.map((commit): [string, string[]] => [commit, []]));
  if (commits.length === 0) return paths;
  const args = ["diff-tree", "--stdin", "--root", "-r", "-z", "--name-only", "--no-renames"];
  let current: string[] = [];
  for (const field of await gitList(cwd, args, { input: `${commits.join("\n")}\n` })) {
    const next = paths.get(field);
    if (next) current = next;
    else current.push(field);
  }
  return paths;
}

/** Whether `commit` is the only one that `tip` lacks, and `tip` has the same change in another commit. */
export async function isSquashedInto(cwd: string, commit: string, tip: string): Promise<boolean> {
  return (await git(cwd, ["cherry", tip, commit])) === `- ${commit}`;
}

/** A commit of a branch's first-parent line. */
export interface MainlineCommit extends Pick<CommitDetails, "commit" | "author" | "at"> {
  /** The commits that reached the branch with it, oldest first: those that it merges, and itself. */
  brings: string[];
}

/** The first-parent line up to `tip`, oldest first: all of it, or what follows `since`. Undefined if that is not on it. */
export async function readMainline(cwd: string, tip: string, since?: string): Promise<MainlineCommit[] | undefined> {
  const range = since === undefined ? tip : `${since}..${tip}`;
  const rows = await unlessGitFails(
    log(cwd, ["--format=%H %P%n%ct%n%aN"], range, { topological: true, oldestFirst: true }),
  );
  const commits = new Map(
    (rows ?? []).map((row, order) => {
      const [ids = "", seconds, author = ""] = row.split("\n");
      const [commit = "", ...parents] = ids.trim().split(" ");
      return [commit, { commit, parents, author, at: Number(seconds) * 1000, order }];
    }),
  );
  const line = [];
  for (let found = commits.get(tip); found; found = commits.get(found.parents[0] ?? "")) line.push(found);
  if (since !== undefined && line.at(-1)?.parents[0] !== since) return undefined;

  return line.reverse().map((arrival) => {
    const brought = [arrival];
    commits.delete(arrival.commit);
    for (const { parents } of brought)
      for (const parent of parents.flatMap((id) => commits.get(id) ?? [])) {
        brought.push(parent);
        commits.delete(parent.commit);
      }
    const { commit, author, at } = arrival;
    return { commit, author, at, brings: brought.sort((a, b) => a.order - b.order).map((one) => one.commit) };
  });
}

/** The fields that `format` prints, empty ones included. */
async function log(cwd: string, format: string[], range: string, filter: CommitFilter): Promise<string[]> {
  const args = ["log", "-z", "--no-show-signature", ...format, ...selection(range, filter)];
  return (await git(cwd, args, optionsFor(filter))).split("\0").slice(0, -1);
}

function selection(range: string, filter: CommitFilter): string[] {
  const { touching, touchingOtherThan, containing, matching, notMatching, limit } = filter;
  const args: string[] = [];
  if (limit !== undefined) args.push(`--max-count=${limit}`);
  if (filter.firstParent) args.push("--first-parent");
  if (filter.noMerges) args.push("--no-merges");
  if (filter.topological) args.push("--topo-order");
  if (filter.oldestFirst) args.push("--reverse");
  if (containing) args.push("--fixed-strings", ...containing.map((text) => `--grep=${text}`));
  if (matching) args.push(`--grep=${matching}`);
  if (notMatching) args.push("--invert-grep", `--grep=${notMatching}`);
  args.push(range, "--");
  if (touching !== undefined) args.push(touching);
  if (touchingOtherThan) args.push(".", ...touchingOtherThan.map((path) => `:(exclude,literal)${path}`));
  return args;
}

function optionsFor({ touchingOtherThan }: CommitFilter): GitOptions {
  return touchingOtherThan ? WITH_PATTERNS : {};
}
