import { join } from "node:path";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import {
  readMainline,
  readMessage,
  readMessages,
  listCommits,
  type MainlineCommit,
} from "../../adapters/git/history.ts";
import { fileAt, readObjects } from "../../adapters/git/objects.ts";
import { resolveCommit } from "../../adapters/git/refs.ts";
import type { Repository } from "../../adapters/git/repository.ts";
import { readCache, writeCache } from "../../lib/files/files.ts";
import { UserError } from "../../lib/text/errors.ts";
import type { Config } from "../../model/config/schema.ts";
import { readBoxes } from "../backlog/parse.ts";
import { emptyHistory, type History } from "./history.ts";
import { listBoxes, type ListedBox } from "./listed-box.ts";
import { addCommit, REVERT_TEXT } from "./reverts.ts";
import { undoes } from "./undone-work.ts";

interface Cached {
  format: number;
  files: string[];
  tip: string;
  history: History;
}

/** Raise it whenever `History` changes, or the backlog is read differently. */
const FORMAT = 5;
/** How far back the backlog is followed in one reading. Trailers are read from the whole history. */
const MAX_VERSIONS = 500;
const MAX_BYTES = 16 * 1024 * 1024;

/** The history at `tip`. Only the commits since the last call are read. */
export async function readHistory(project: Repository & { config: Config }, tip: string): Promise<History> {
  const { root, stateDir } = project;
  const files = project.config.backlog;
  const path = join(stateDir, "cache/history.json");
  const stored = readCache(path) as Cached | undefined;
  const cached = stored?.format === FORMAT && stored.files.join("\0") === files.join("\0") ? stored : undefined;
  if (cached?.tip === tip) return cached.history;

  const since = cached && (await readMainline(root, tip, cached.tip));
  const history = since ? cached.history : emptyHistory();
  const range = since ? `${cached.tip}..${tip}` : tip;
  await addCommits(history, { root, files, range, tip }, since ?? (await readMainline(root, tip)) ?? []);
  writeCache(path, { format: FORMAT, files, tip, history } satisfies Cached);
  return history;
}

interface Reading {
  root: string;
  files: string[];
  range: string;
  tip: string;
}

async function addCommits(history: History, reading: Reading, mainline: MainlineCommit[]): Promise<void> {
  const { root, files, range } = reading;
  const [marked, versions] = await Promise.all([
    readMessages(root, range, { containing: ["Loop-Task: ", "Loop-Slice: ", REVERT_TEXT] }),
    readVersions(reading, mainline),
  ]);
  const messageOf = new Map(marked.map(({ commit, message }) => [commit, message]));
  for (const [position, { commit, author, at, brings }] of mainline.entries()) {
    const messages = brings.flatMap((id) =>
      messageOf.has(id) ? { commit: id, message: messageOf.get(id) ?? "" } : [],
    );
    const version = versions.get(commit);
    if (messages.length === 0 && !version) continue;
    const neighbours = [mainline[position - 1], mainline[position + 1]].flatMap((other) => other?.commit ?? []);
    await addCommit(history, {
      revision: { from: "branch", commit, author, at },
      listed: version && listIfReadable(files, version),
      messages,
      ownMessage: () => readMessage(root, commit),
      commitsNamed: (name, isMerge) => commitsNamed(root, name, isMerge),
      undoes: (earlier) => undoes(reading, earlier, commit, neighbours),
    });
  }
}

async function commitsNamed(root: string, name: string, isMerge: boolean): Promise<string[]> {
  const merged = isMerge ? await unlessGitFails(listCommits(root, `${name}^..${name}`)) : undefined;
  return merged ?? [(await resolveCommit(root, name)) ?? name];
}

/** By commit, for the latest of those that change the backlog: the content of each of its files. */
async function readVersions(
  { root, files, range, tip }: Reading,
  mainline: MainlineCommit[],
): Promise<Map<string, (Buffer | undefined)[]>> {
  const changes = await Promise.all(
    files.map((file) => listCommits(root, range, { touching: file, firstParent: true })),
  );
  const changing = new Set(changes.flat());
  if (changing.size === 0) return new Map();
  const blobs = await readObjects(
    root,
    "--batch-check",
    files.map((file) => `${tip}:${file}`),
  );
  const size = blobs.reduce((sum, blob) => sum + (blob?.size ?? 0), 1);
  const commits = mainline
    .flatMap(({ commit }) => (changing.has(commit) ? commit : []))
    .slice(-Math.min(MAX_VERSIONS, Math.ceil(MAX_BYTES / size)));
  const contents = await Promise.all(files.map((file) => fileAt(root, file, commits)));
  return new Map(commits.map((commit, at) => [commit, contents.map((versions) => versions[at])]));
}

/** A version that cannot be read, such as one with conflict markers, says nothing. */
function listIfReadable(files: string[], contents: (Buffer | undefined)[]): ListedBox[] | undefined {
  try {
    return files.flatMap((file, at) => listBoxes(readBoxes(contents[at], file)));
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}
