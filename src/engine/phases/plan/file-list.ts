import { agentsListing } from "../../../adapters/git/agents-repository.ts";
import { toText } from "../../../adapters/git/raw-paths.ts";
import { groupBy } from "../../../lib/text/groups.ts";
import { relatedTo, type Topic } from "../../../lib/text/relevance.ts";
import { fenced, oneLine, paragraphs, type Part } from "../../../lib/text/text.ts";
import { section } from "../prompt-parts.ts";

/* A list of files saves the planner the turn that it would spend on one. */

const MAX_LIST_CHARS = 3000;
const MAX_RELATED_CHARS = 1400;
const MAX_LINE_CHARS = 450;
const MAX_RELATED_FILES = 20;

/** The prompt section on the tracked files that are on disk in `dir`. */
export async function fileList(dir: string, topic: Topic): Promise<Part> {
  const paths = [...(await agentsListing(dir))].flatMap(([path, state]) => (state === "present" ? toText(path) : []));
  return paths.length > 0 && section("Files", describeFiles(paths, topic));
}

/** All paths where they fit. Otherwise those that are closest to the topic, and an outline of the folders. */
export function describeFiles(paths: string[], topic: Topic): string {
  const whole = paths.length < MAX_LIST_CHARS ? byFolder(paths) : undefined;
  if (whole !== undefined && whole.length <= MAX_LIST_CHARS) return `All tracked files, by folder:\n${fenced(whole)}`;
  const related = closestPaths(paths, topic);
  const listed = byFolder(related);
  return paragraphs(
    `There are ${paths.length} tracked files. An outline, with the number in each folder:\n` +
      fenced(outline(paths, MAX_LIST_CHARS - listed.length)),
    listed && `Some whose paths share words with the task:\n${fenced(listed)}`,
  );
}

function closestPaths(paths: string[], topic: Topic): string[] {
  const written = new Set(`${topic.title} ${topic.detail}`.match(/[^\s`'"(),:;]*[^\s`'"(),:;.]/g)?.slice(0, 5000));
  const named = paths.filter((path) => written.has(path));
  const chosen: string[] = [];
  for (const path of [...new Set([...named, ...relatedTo(topic, paths, String)])].slice(0, MAX_RELATED_FILES))
    if (byFolder([...chosen, path]).length <= MAX_RELATED_CHARS) chosen.push(path);
  return chosen.sort();
}

function byFolder(paths: string[]): string {
  return [...groupBy(paths, (path) => path.slice(0, path.lastIndexOf("/") + 1))]
    .map(([folder, files]) => `${label(folder)} ${files.map((path) => shown(path.slice(folder.length))).join(" ")}`)
    .join("\n");
}

interface Folder {
  /** Ends in a slash, except for the root, which is empty. */
  path: string;
  /** All files below it, at any depth. */
  files: string[];
}

/** A line for the root, and then for its folders, level by level and the largest first, while there is room. */
function outline(paths: string[], maxChars: number): string {
  const lines: string[] = [];
  let room = maxChars;
  const queue: Folder[] = [{ path: "", files: paths }];
  for (const folder of queue) {
    const { files, folders } = contentsOf(folder);
    const names = folders.map(({ path, files: below }) => `${shown(path.slice(folder.path.length))}(${below.length})`);
    // The root's files say how the project is built. Deeper down, folders say more than files.
    const fileChars = folder.path === "" || folders.length === 0 ? MAX_LINE_CHARS : MAX_LINE_CHARS / 5;
    const listed = [...firstOf(names, MAX_LINE_CHARS), ...firstOf(files.map(shown), fileChars)];
    const line = `${label(folder.path)} ${listed.join(" ")}`;
    if (line.length >= room) break;
    room -= line.length + 1;
    lines.push(line);
    queue.push(...folders.slice(0, 20));
  }
  return lines.sort().join("\n");
}

/** Dot files come last, and folders go by size. */
function contentsOf({ path, files }: Folder): { files: string[]; folders: Folder[] } {
  const groups = groupBy(files, (file) => file.slice(0, file.indexOf("/", path.length) + 1));
  const names = (groups.get("") ?? []).map((file) => file.slice(path.length));
  groups.delete("");
  return {
    files: names.sort((a, b) => Number(a.startsWith(".")) - Number(b.startsWith("."))),
    folders: [...groups.values()]
      .map((below) => ({ path: sharedFolder(below), files: below }))
      .sort((a, b) => b.files.length - a.files.length),
  };
}

/** A chain such as `src/main/java/` counts as one folder. */
function sharedFolder(paths: string[]): string {
  const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/", path.length - 2) + 1);
  let folder = parentOf(paths[0] ?? "");
  for (const path of paths) while (!path.startsWith(folder)) folder = parentOf(folder);
  return folder;
}

function firstOf(names: string[], maxChars: number): string[] {
  let room = maxChars;
  const end = names.findIndex((name) => (room -= name.length + 1) < 0);
  return end < 0 ? names : [...names.slice(0, end), `(+${names.length - end} more)`];
}

function label(folder: string): string {
  return `${shown(folder || "./")}:`;
}

/** Spaces separate names, and a name may hold anything. */
function shown(name: string): string {
  return /[\s"\p{C}]/u.test(name) ? oneLine(JSON.stringify(name)) : name;
}
