import { statSync } from "node:fs";
import { join } from "node:path";
import { LOG_FILE } from "../../model/config/paths.ts";
import { readCache, readIfExists, writeCache } from "../../lib/files/files.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { manifest } from "../../lib/process/installation.ts";
import { operationIn } from "../../project/branch/operations-in-progress.ts";
import { findPosition, BOOKKEEPING_BRANCH, type BranchPosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { UserError } from "../../lib/text/errors.ts";
import { digest } from "../../lib/text/text.ts";
import type { Document } from "../parse/document.ts";
import { MAX_LOG_BYTES, type Log } from "../parse/entry.ts";
import { combineSections, type LogCopy } from "../parse/combine-sections.ts";
import { OUTBOX_FILE, readOutbox } from "./outbox-file.ts";
import { SECTIONS, withEdits } from "./outbox.ts";

/** Raise it whenever a section is read differently. */
const PARSER_VERSION = 2;

interface Copy extends Omit<LogCopy, "document"> {
  bytes: Buffer | undefined;
}

/** Reads the log as it counts: the checkout's copy as saved, the one on `branch`, and what is postponed. */
export async function readLog(project: Project, known?: BranchPosition): Promise<Log> {
  return combineSections(await parseCopies(project, await readCopies(project, known ?? (await findPosition(project)))));
}

/** The ids that a new entry cannot have. A conflict that git has just left in the checkout's copy does not prevent one. */
export async function takenIds(project: Project): Promise<Set<string>> {
  const copies = await readCopies(project, await findPosition(project));
  const sources = await parseCopies(project, copies).catch(async (error: unknown) => {
    if (!(error instanceof UserError) || !(await operationIn(project.root))) throw error;
    return parseCopies(
      project,
      copies.filter(({ file }) => file !== LOG_FILE),
    );
  });
  return new Set(combineSections(sources).entries.map(({ id }) => id));
}

async function readCopies(project: Project, position: BranchPosition | undefined): Promise<Copy[]> {
  const { root, branch } = project;
  refuseOversize(statSync(join(root, LOG_FILE), { throwIfNoEntry: false })?.size);
  const saved = { file: LOG_FILE, bytes: readIfExists(join(root, LOG_FILE)), trusted: position?.onBranch ?? true };
  const commits = position ? [...new Set([position.tip, position.local])] : [];
  const blobs = await fileAt(root, LOG_FILE, commits);
  const isSaved = (bytes: Buffer | undefined): boolean => Boolean(bytes && saved.bytes?.equals(bytes));
  const committed = blobs.map((bytes) => ({
    file: isSaved(bytes) ? LOG_FILE : `${branch}:${LOG_FILE}`,
    bytes,
    trusted: true,
  }));
  // Edits saved on `branch` outrank its commits; a feature branch's copy does not.
  const copies: Copy[] = saved.trusted && !isSaved(blobs.at(-1)) ? [saved, ...committed] : [...committed, saved];
  const { local, remote, rejected = [] } = position?.bookkeeping ?? {};
  const { edits } = await readOutbox(project);
  const own = edits.flatMap((edit) => (edit.kind === "proposed" ? edit.hash : []));
  // A reviewer may have corrected an entry in the pull request, so the remote's copy comes first.
  for (const commit of new Set([remote, local])) {
    if (!commit) continue;
    const bookkeeping = { own, rejected: rejected.includes(commit) };
    const [bytes] = await fileAt(root, LOG_FILE, [commit]);
    copies.push({ file: `${BOOKKEEPING_BRANCH}:${LOG_FILE}`, bytes, trusted: false, bookkeeping });
  }
  if (edits.some(SECTIONS.is))
    copies.push({ file: `.git/${OUTBOX_FILE}`, bytes: withEdits(SECTIONS, blobs[0], edits), trusted: true });
  return copies.filter(({ bytes }, at) => bytes && !copies.slice(0, at).some((other) => other.bytes?.equals(bytes)));
}

export function refuseOversize(size = 0): void {
  if (size <= MAX_LOG_BYTES) return;
  throw new UserError(
    `${LOG_FILE} is larger than the limit of ${MAX_LOG_BYTES / 1024 / 1024} MB.`,
    "Move cleared entries, with the sections that clear them, to another file, and commit that.",
  );
}

/** Parsed copies are kept by content, so remark is loaded only when the log has changed. */
async function parseCopies({ stateDir, config }: Project, copies: Copy[]): Promise<LogCopy[]> {
  const path = join(stateDir, "cache/log.json");
  const reader = digest(manifest().version, String(PARSER_VERSION), JSON.stringify(config.labels));
  const cache = readCache(path) as { reader: string; documents: Record<string, Document> } | undefined;
  const before = cache?.reader === reader ? cache.documents : {};
  const documents: Record<string, Document> = {};
  const sources: LogCopy[] = [];
  for (const { file, bytes = Buffer.alloc(0), ...trust } of copies) {
    refuseOversize(bytes.length);
    const hash = digest(bytes);
    let document = before[hash];
    if (!document) {
      const { parseDocument } = await import("../parse/document.ts");
      const sections = Object.values({ ...before, ...documents }).flatMap((parsed) => parsed.sections);
      document = parseDocument(
        bytes,
        file,
        config.labels,
        new Map(sections.map((placed) => [placed.hash, placed.section])),
      );
    }
    documents[hash] = document;
    sources.push({ file, document, ...trust });
  }
  if (Object.keys(documents).some((hash) => !before[hash])) writeCache(path, { reader, documents });
  return sources;
}
