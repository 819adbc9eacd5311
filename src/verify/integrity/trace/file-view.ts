import { posix } from "node:path";
import { parse as parseJsonc } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import { parse as parseYaml } from "yaml";
import type { Change } from "../../../adapters/git/changes.ts";
import { filtersOn } from "../../../adapters/git/filters.ts";
import { fileAt, readBlobs } from "../../../adapters/git/objects.ts";
import { pathsInTree } from "../../../adapters/git/trees.ts";
import { tableAt, unlessThrows } from "../../../lib/text/data.ts";

/** The files of a commit or a checkout, by their paths from its root. */
export interface FileView {
  /** Empty where there is no such file. */
  read: (path: string) => string;
  /** The folders below the root that hold a file of this name. */
  foldersWith: (name: string) => string[];
}

export interface CommitFiles {
  paths: () => Promise<string[]>;
  /** Answers a question about the files. It may be asked several times, so it must have no effects. */
  ask: <Answer>(question: (files: FileView) => Answer) => Promise<Answer>;
}

const parsed = new WeakMap<FileView, Map<string, unknown>>();

/** Whatever a question missed is fetched in one batch, and the question is asked again. */
export function openCommit(root: string, commit: string): CommitFiles {
  const texts = new Map<string, string>();
  let listed: string[] | undefined;
  const paths = async (): Promise<string[]> => (listed ??= await pathsInTree(root, commit));
  const load = async (wanted: string[]): Promise<void> => {
    const blobs = await readBlobs(
      root,
      wanted.map((path) => `${commit}:${path}`),
    );
    const found = wanted.filter((_, at) => blobs[at]);
    const filtered = found.length > 0 ? await filtersOn(root, found) : new Map();
    for (const [at, path] of wanted.entries()) {
      const [bytes] = filtered.has(path) ? await fileAt(root, path, [commit]) : [blobs[at]];
      texts.set(path, plainText(bytes?.toString()));
    }
  };
  const ask: CommitFiles["ask"] = async (question) => {
    const missed = { paths: new Set<string>(), list: false };
    const answer = question({
      read(path) {
        // Git refuses to be asked about a path outside the repository.
        if (!texts.has(path) && !/^(\.\.?(\/|$)|\/)|\0/.test(path)) missed.paths.add(path);
        return texts.get(path) ?? "";
      },
      foldersWith(name) {
        missed.list = listed === undefined;
        return foldersHolding(listed ?? [], name);
      },
    });
    if (missed.paths.size === 0 && !missed.list) return answer;
    await Promise.all([load([...missed.paths]), missed.list && paths()]);
    return ask(question);
  };
  return { paths, ask };
}

/** The files as they are after these changes. */
export function withChanges(files: FileView, changes: Change[]): FileView {
  const changed = new Map(changes.map(({ path, after }) => [path, after]));
  const written = changes.flatMap(({ path, after }) => (after === undefined ? [] : path));
  return {
    read: (path) => (changed.has(path) ? plainText(changed.get(path)) : files.read(path)),
    foldersWith: (name) => [
      ...files.foldersWith(name).filter((folder) => !changed.has(`${folder}/${name}`)),
      ...foldersHolding(written, name),
    ],
  };
}

/** The table at these keys of a JSON, YAML or TOML file; empty where there is none. */
export function tableIn(files: FileView, path: string, ...keys: string[]): Record<string, unknown> {
  const known = parsed.get(files) ?? new Map<string, unknown>();
  parsed.set(files, known);
  if (!known.has(path))
    known.set(
      path,
      unlessThrows(() => parseData(path, files.read(path))),
    );
  return tableAt(known.get(path), ...keys);
}

/** The first file with one of these names in a folder, or else in the nearest folder above it. */
export function findUp(files: FileView, dir: string, names: string[]): string | undefined {
  const found = names.map((name) => posix.join(dir, name)).filter((path) => files.read(path) !== "")[0];
  return found ?? (dir === "." || dir.startsWith("..") ? undefined : findUp(files, posix.dirname(dir), names));
}

function plainText(text = ""): string {
  return text.replace(/^\ufeff/, "").replaceAll("\r\n", "\n");
}

function parseData(path: string, text: string): unknown {
  if (/\.jsonc?$/.test(path)) return parseJsonc(text);
  return /\.ya?ml$/.test(path) ? parseYaml(text, { logLevel: "error", merge: true }) : parseToml(text);
}

function foldersHolding(paths: string[], name: string): string[] {
  return paths.filter((path) => path.endsWith(`/${name}`)).map((path) => posix.dirname(path));
}
