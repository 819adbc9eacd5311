import { LOG_FILE } from "../../model/config/paths.ts";
import { mergeBase } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import type { Project } from "../../project/project.ts";
import { decode } from "../../lib/text/encoding.ts";
import { parseDocument, type PlacedSection } from "../parse/document.ts";
import type { LogSection } from "../parse/entry.ts";
import { idOf, isDuplicateEscalation } from "../parse/combine-sections.ts";
import { vocabulary } from "../parse/labels.ts";
import { splitBlocks } from "../parse/split-sections.ts";

/* Comparing copies of the log section by section. Only the sections in question are parsed. */

export interface SectionWithText extends Omit<PlacedSection, "line"> {
  text: string;
}

export function isEntry({ section }: SectionWithText): boolean {
  return section.clears === undefined && section.amends === undefined;
}

export function parseSectionTexts({ config }: Project, texts: string[]): SectionWithText[] {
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
export function sectionsAddedTo(
  project: Project,
  older: Buffer | undefined,
  log: Buffer | undefined,
): SectionWithText[] {
  const known = new Map<string, number>();
  for (const text of textsOf(project, older)) known.set(text, (known.get(text) ?? 0) + 1);
  const added = textsOf(project, log).filter((text) => {
    const left = known.get(text) ?? 0;
    known.set(text, left - 1);
    return left <= 0;
  });
  return parseSectionTexts(project, added);
}

/** The sections that a commit has added since it left the branch, less those that have reached the tip another way. */
export async function pendingSections(project: Project, head: string, tip: string): Promise<SectionWithText[]> {
  const fork = (await mergeBase(project.root, tip, head)) ?? tip;
  const [atFork, atHead, atTip] = await fileAt(project.root, LOG_FILE, [fork, head, tip]);
  const lacking = new Set(sectionsAddedTo(project, atTip, atHead).map(({ hash }) => hash));
  return sectionsAddedTo(project, atFork, atHead).filter(
    (candidate) =>
      lacking.has(candidate.hash) && !(isEntry(candidate) && entryWithId(project, atTip, idOf(candidate.section))),
  );
}

/** The entry of a log that has an id. */
export function entryWithId(project: Project, log: Buffer | undefined, id: string): LogSection | undefined {
  const clue = /^\d{4}-\d\d-\d\d/.exec(id)?.[0] ?? id;
  const likely = textsOf(project, log).filter((text) => text.toLowerCase().includes(clue));
  return parseSectionTexts(project, likely).find((candidate) => isEntry(candidate) && idOf(candidate.section) === id)
    ?.section;
}

/** A section as it can be added to a log that has grown since it was written. Undefined if that says the same already. */
export function withUniqueId(
  project: Project,
  log: Buffer | undefined,
  candidate: SectionWithText,
): SectionWithText | undefined {
  const usual = idOf(candidate.section);
  const existing = isEntry(candidate) ? entryWithId(project, log, usual) : undefined;
  if (!existing) return candidate;
  if (
    isDuplicateEscalation(existing, candidate.section) ||
    JSON.stringify(existing) === JSON.stringify(candidate.section)
  )
    return undefined;
  let n = 2;
  while (entryWithId(project, log, `${usual}-${n}`)) n++;
  return parseSectionTexts(project, [`${candidate.text.replace(/\n- Id: .*/, "")}\n- Id: ${usual}-${n}`])[0];
}
