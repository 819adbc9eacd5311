import { LOG_FILE } from "../config/paths.ts";
import { mergeBase } from "../git/history.ts";
import { fileAt } from "../git/objects.ts";
import type { Project } from "../project/project.ts";
import { decode } from "../text/encoding.ts";
import { parseDocument, type PlacedSection } from "./document.ts";
import type { Section } from "./entry.ts";
import { idOf, isTwin } from "./fold.ts";
import { vocabulary } from "./labels.ts";
import { splitBlocks } from "./sections.ts";

/* Comparing copies of the log section by section. Only the sections in question are parsed. */

export interface Passage extends Omit<PlacedSection, "line"> {
  text: string;
}

export function isEntry({ section }: Passage): boolean {
  return section.clears === undefined && section.amends === undefined;
}

export function passagesOf({ config }: Project, texts: string[]): Passage[] {
  return texts.flatMap((text) =>
    parseDocument(Buffer.from(text), LOG_FILE, config.labels)
      .sections.slice(0, 1)
      .map(({ hash, section }) => ({ hash, section, text })),
  );
}

function textsOf({ config }: Project, log: Buffer | undefined): string[] {
  const { blocks } = splitBlocks(log ? decode(log).text.split("\n") : [], vocabulary(config.labels));
  return blocks.map(({ lines }) => lines.join("\n").trimEnd());
}

/** The sections of `log` that `older` lacks. One that it repeats counts once more. */
export function addedTo(project: Project, older: Buffer | undefined, log: Buffer | undefined): Passage[] {
  const known = new Map<string, number>();
  for (const text of textsOf(project, older)) known.set(text, (known.get(text) ?? 0) + 1);
  const added = textsOf(project, log).filter((text) => {
    const left = known.get(text) ?? 0;
    known.set(text, left - 1);
    return left <= 0;
  });
  return passagesOf(project, added);
}

/** The sections that a commit has added since it left the branch, less those that have reached the tip another way. */
export async function pendingOn(project: Project, head: string, tip: string): Promise<Passage[]> {
  const fork = (await mergeBase(project.root, tip, head)) ?? tip;
  const [atFork, atHead, atTip] = await fileAt(project.root, LOG_FILE, [fork, head, tip]);
  const lacking = new Set(addedTo(project, atTip, atHead).map(({ hash }) => hash));
  return addedTo(project, atFork, atHead).filter(
    (passage) => lacking.has(passage.hash) && !(isEntry(passage) && holderOf(project, atTip, idOf(passage.section))),
  );
}

/** The entry of a log that has an id. */
export function holderOf(project: Project, log: Buffer | undefined, id: string): Section | undefined {
  const clue = /^\d{4}-\d\d-\d\d/.exec(id)?.[0] ?? id;
  const likely = textsOf(project, log).filter((text) => text.toLowerCase().includes(clue));
  return passagesOf(project, likely).find((passage) => isEntry(passage) && idOf(passage.section) === id)?.section;
}

/** A section as it can be added to a log that has grown since it was written. Undefined if that says the same already. */
export function fitted(project: Project, log: Buffer | undefined, passage: Passage): Passage | undefined {
  const usual = idOf(passage.section);
  const holder = isEntry(passage) ? holderOf(project, log, usual) : undefined;
  if (!holder) return passage;
  if (isTwin(holder, passage.section) || JSON.stringify(holder) === JSON.stringify(passage.section)) return undefined;
  let n = 2;
  while (holderOf(project, log, `${usual}-${n}`)) n++;
  return passagesOf(project, [`${passage.text.replace(/\n- Id: .*/, "")}\n- Id: ${usual}-${n}`])[0];
}
